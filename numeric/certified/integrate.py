"""Enclose an integral over (0, 1).

Where an end is analytic in t, with s = sin²(πt/2), Arb integrates up to it. Otherwise Arb integrates in
−log s down to some ε, and a majorant bounds the rest.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from flint import acb, arb, ctx, fmpq

from derive.errors import NotCertifiable
from numeric.backends.balls import NAN
from numeric.backends.base import Tracked
from numeric.certified.analytic import guarded
from numeric.certified.majorants import Majorant, as_majorant
from numeric.certified.tape import COMPLEX, MAJORANT, REAL, Constant, Tape
from numeric.graph import Node, build_graph
from numeric.lowering.smooth_ends import root_symbols, smooth_ends
from numeric.quadrature import Integrand, Quadrature

Callback = Callable[[acb, bool], Any]
"""As Arb calls it: on a real ball, or, if the flag is set, on a complex box where it must be analytic."""

# The least ε, as a power of two, in multiples of the precision.
_DEEPEST_END = 400


class CertifiedQuadrature(Quadrature):
    def integrate(self, integrand: Integrand, count: int, node: Node, constant: Callable[[Node], Any]) -> Tracked:
        self.used = True

        def at(point: int) -> Constant:
            def value(part: Node) -> arb | fmpq:
                number = constant(part)
                array = number.value if isinstance(number, Tracked) else number
                item = array.flat[point if array.size > 1 else 0]
                return item if isinstance(item, arb) else fmpq(int(item.numerator), int(item.denominator))

            return value

        return Tracked(np.array([_Integral(self, node, at(point)).enclose() for point in range(count)]), 0)


@lru_cache(maxsize=1024)
def _smooth_body(node: Node) -> tuple[Node, list[str]]:
    body, s, c = node.expr.args[:3]
    return build_graph(smooth_ends(body, s, c)), [symbol.name for symbol in root_symbols(s, c)]


class _Integral:
    def __init__(self, quadrature: Quadrature, node: Node, constant: Constant) -> None:
        self._quadrature, self._node, self._constant = quadrature, node, constant
        self._real = Tape(node.inputs[0], node.detail, REAL, constant)
        self._box = Tape(*_smooth_body(node), COMPLEX, constant)
        self._relative = quadrature.tolerance()[0] / 4
        self._absolute = arb(0)

    def enclose(self) -> arb:
        ends = [arb(2) ** -depth for depth in (1, 2, 6, 20, 60)]
        samples = [self._real(*pair) * end for end in ends for pair in ((end, 1 - end), (1 - end, end))]
        if not samples[0].is_finite():
            return NAN
        # The samples only set the tolerance. A poor one costs time or width, and never truth.
        scale = max(sample.abs_upper() for sample in samples if sample.is_finite())
        # Arb never meets a tolerance of zero, even on an integrand that vanishes.
        self._absolute = (scale * self._relative).upper() if scale > 0 else arb(2) ** -(2**20)
        regular = [self._is_regular(end) for end in (0, 1)]
        if all(regular):
            return self._by_arb(self._by_angle, 0, 1)
        halves = (
            self._by_arb(self._by_angle, end / 2, (end + 1) / 2) if regular[end] else self._singular_half(end)
            for end in (0, 1)
        )
        return sum(halves, arb(0))

    def _by_angle(self, t: acb, analytic: bool) -> Any:
        root_s, root_c = (t / 2 if analytic else t.real / 2).sin_cos_pi()
        value = self._box(root_s, root_c) if analytic else self._real(root_s * root_s, root_c * root_c)
        return value * root_s * root_c * arb.pi()

    def _is_regular(self, end: int) -> bool:
        radii = (arb(2) ** -depth for depth in (8, 24, ctx.prec // 2))
        return any(self._by_angle(acb(arb(end, radius), arb(0, radius)), True).is_finite() for radius in radii)

    def _singular_half(self, end: int) -> arb:
        order, log2 = 1 if end == 0 else -1, arb.const_log2()
        majorant = Tape(self._node.inputs[0], self._node.detail, MAJORANT, self._constant)
        depth, rest = 1, NAN
        while not rest.rad() <= self._absolute and depth < _DEEPEST_END * ctx.prec:
            depth += max(1, depth // 4)
            epsilon = arb(2) ** -depth
            pair = (Majorant(epsilon, fmpq(1)), Majorant((1 - epsilon).union(1)))[::order]
            rest = (as_majorant(majorant(*pair)).integral() * epsilon).union(0)
        if not rest.is_finite():
            raise NotCertifiable("no bound was found for an integrand near an end of its range")

        def by_logarithm(u: acb, analytic: bool) -> Any:
            if not analytic:
                near = (-u.real * log2).exp()
                return self._real(*(near, 1 - near)[::order]) * near * log2
            root = (-u * log2 / 2).exp()
            return self._box(*(root, guarded("sqrt")(1 - root * root))[::order]) * root * root * log2

        return self._by_arb(by_logarithm, 1, depth) + rest

    def _by_arb(self, function: Callback, low: float, high: float) -> arb:
        trouble: list[BaseException] = []

        def callback(point: acb, analytic: bool) -> acb:
            # An exception cannot cross Arb's C code, so it waits here while Arb winds down.
            try:
                if not trouble:
                    self._quadrature.check_time()
                    return acb(function(point, analytic))
            except BaseException as error:
                trouble.append(error)
            return acb(0)

        limits = {"depth_limit": 8 * ctx.prec, "deg_limit": ctx.prec + 60}
        result = acb.integral(callback, low, high, rel_tol=self._relative, abs_tol=self._absolute, **limits)
        if trouble:
            raise trouble[0]
        self._quadrature.stalled |= not result.is_finite()
        return result.real
