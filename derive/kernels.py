"""What a user's kernel must be, and its parts as real expressions."""

import random
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy as sp

from derive.errors import DomainError, Unsupported
from derive.position import PositionFunction, position
from derive.shapes import Ball, Box
from derive.uncertain import at_midpoints

_PROBES = 4


@dataclass(frozen=True)
class KernelOperator:
    """A kernel's operator on a window or on all of space, whose spectrum must suit α."""

    kernel: PositionFunction
    alpha: Any
    window: Ball | Box | None

    @property
    def symbols(self) -> set[sp.Symbol]:
        numbers = [self.window.anchors, getattr(self.window, "radius", ())] if self.window else []
        return {*self.kernel.parameters, *sp.Tuple(*sp.flatten(numbers)).free_symbols}


@lru_cache(maxsize=64)
def is_stationary(kernel: PositionFunction) -> bool:
    """Whether it is seen to depend on x − y alone."""
    x, y = (position(letter, kernel.dim) for letter in "xy")
    shifted = kernel(tuple(a + b for a, b in zip(x, y, strict=True)), y)
    shifted = shifted.replace(lambda part: part.is_Add and part.has(*y) and part.is_polynomial(*x, *y), sp.expand)
    return not (shifted.has(*y) and sp.powsimp(shifted).has(*y))


@lru_cache(maxsize=64)
def real_parts(kernel: PositionFunction) -> tuple[PositionFunction, PositionFunction]:
    """The real and the imaginary part."""

    def split(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        expr = expr.args[0] if isinstance(expr, sp.conjugate) and not expr.args[0].has(sp.I) else expr
        if not expr.has(sp.I):
            return expr, sp.S.Zero
        if not (expr.is_Atom or expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, sp.exp)):
            return sp.expand_complex(expr).as_real_imag()
        parts = [split(argument) for argument in expr.args]
        # SymPy splits an expression best when all that is real in it is a bare symbol.
        names = {part: sp.Dummy(real=True) for pair in parts for part in pair if not part.is_number}
        bare = expr.func(*(names.get(a, a) + sp.I * names.get(b, b) for a, b in parts)) if parts else expr
        real, imaginary = (each.xreplace({name: part for part, name in names.items()}) for each in bare.as_real_imag())
        return real, imaginary

    real, imaginary = split(kernel.expr)
    if sp.Tuple(real, imaginary).has(sp.re, sp.im, sp.arg, sp.atan2, sp.I):
        raise Unsupported("the kernel cannot be split into its real and imaginary parts; write it as a + I*b")
    return kernel.unchecked_copy(expr=real), kernel.unchecked_copy(expr=imaginary)


@lru_cache(maxsize=64)
def diagonal(kernel: PositionFunction) -> PositionFunction:
    """K(x, x), as a limit where the expression divides by zero there."""
    real, x = real_parts(kernel)[0], position("x", kernel.dim)
    if (value := real(x, x)).has(sp.nan, sp.zoo, sp.oo):
        step = sp.Dummy(positive=True)
        value = sp.limit(real(x, tuple(each + step for each in x)), step, 0)
    if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.Limit, sp.AccumBounds):
        raise DomainError("the kernel defines no process: K(x, x), which is the intensity, must be finite")
    return PositionFunction(value, kernel.dim)


def require_hermitian(kernel: PositionFunction) -> None:
    """At a few points. The spectrum is checked when the parameters have their values."""
    kernel = kernel.unchecked_copy(expr=at_midpoints(kernel.expr))
    rng = random.Random(0)
    for scale in (sp.Integer(10) ** (probe - 2) for probe in range(_PROBES)):
        x, y = (tuple(sp.Float(rng.random(), 40) * scale for _ in range(kernel.dim)) for _ in "xy")
        values = {symbol: sp.Float(rng.uniform(0.5, 1), 40) for symbol in kernel.parameters}
        there, back = (kernel(*pair).xreplace(values).evalf(30) for pair in ((x, y), (y, x)))
        if there.is_finite and back.is_finite and abs(there - sp.conjugate(back)) > 1e-20 * (abs(there) + abs(back)):
            raise DomainError("the kernel defines no process: K(y, x) must be the complex conjugate of K(x, y)")
    if diagonal(kernel).expr.is_negative:
        raise DomainError("the kernel defines no process: K(x, x), which is the intensity, must not be negative")
