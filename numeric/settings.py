"""The global settings of NumPy, SciPy, gmpy2, decimal and mpmath, which are the user's to change.

Our work runs under the libraries' defaults, and the user's settings come back afterwards. Those of python-flint are
set with its precision, in `arb_backend.working_precision`.
"""

import decimal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import gmpy2
import mpmath
import numpy as np

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_DOUBLE_BITS, _RAISED_BITS = 53, 54
_DECIMALS = decimal.Context(
    28, decimal.ROUND_HALF_EVEN, -999_999, 999_999, 1, 0, [], [decimal.InvalidOperation, decimal.DivisionByZero]
)


class SharedSetting:
    """A setting of the whole process. The first thread to enter makes it, and the last one to leave restores it."""

    def __init__(self, make: Callable[[ExitStack], object]) -> None:
        self._make, self._lock, self._undo, self._users = make, threading.Lock(), ExitStack(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._make(self._undo)
            self._users += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._undo.close()


def _enough_of_mpmath(undo: ExitStack) -> None:
    """Its global context only compares magnitudes for us. A higher precision stays, since other threads may need it."""
    if mpmath.mp.prec < _DOUBLE_BITS:
        undo.callback(_restore_precision, mpmath.mp.prec)
        mpmath.mp.prec = _RAISED_BITS
    if mpmath.mp.trap_complex:
        undo.callback(setattr, mpmath.mp, "trap_complex", True)
        mpmath.mp.trap_complex = False


def _restore_precision(bits: int) -> None:
    """The low precision may have been another thread's passing one, which it has undone meanwhile."""
    if mpmath.mp.prec == _RAISED_BITS:
        mpmath.mp.prec = bits


_mpmath_defaults = SharedSetting(_enough_of_mpmath)


@contextmanager
def default_settings() -> Iterator[None]:
    with ExitStack() as stack:
        stack.enter_context(np.errstate(divide="warn", over="warn", under="ignore", invalid="warn"))
        stack.enter_context(gmpy2.context())
        stack.enter_context(decimal.localcontext(_DECIMALS))
        stack.enter_context(_mpmath_defaults)
        # A float stands for the decimal that it prints as, and the legacy mode prints 12 digits.
        if np.get_printoptions()["legacy"]:
            stack.enter_context(np.printoptions(legacy=False))
        # SciPy is slow to load, and until it is loaded nobody has changed its settings.
        special: Any = sys.modules.get("scipy.special")
        if hasattr(special, "errstate") and _reports_errors(special.geterr()):
            stack.enter_context(special.errstate(all="ignore"))
        yield


def _reports_errors(actions: dict[str, str]) -> bool:
    """By default SciPy reports only a lack of memory."""
    return any(action != "ignore" for kind, action in actions.items() if kind != "memory")


def with_default_settings(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    @wraps(function)
    def guarded(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        return call_with_default_settings(function, *arguments, **keywords)

    return guarded


def call_with_default_settings(function: Callable[..., Result], /, *arguments: Any, **keywords: Any) -> Result:
    """A form that can be sent to a worker."""
    with default_settings():
        return function(*arguments, **keywords)
