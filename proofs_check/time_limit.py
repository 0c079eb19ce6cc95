"""A time limit on pure Python work that holds in any thread and on any system, which SIGALRM does not.

A watching thread raises an exception in the worker. It does so only where the work can be dropped without harm.
"""

import ast
import contextvars
import ctypes
import linecache
import sys
import threading
from collections.abc import Callable
from functools import cache
from types import FrameType
from typing import TypeVar

import mpmath

Result = TypeVar("Result")

_SECONDS_TO_LOOK_AGAIN = 0.01
# Code that catches everything may swallow the exception, which is then raised again.
_SECONDS_TO_RAISE_AGAIN = 1.0
# These take or restore a lock or a precision, or lose an exception: ctypes turns one in `from_param` into its own.
_ATOMIC_FUNCTIONS = frozenset({"__enter__", "__exit__", "__del__", "_set_prec", "_set_dps", "from_param"})
# An import that is cut short leaves a package half made, and a compiled one cannot be imported a second time.
_ATOMIC_MODULES = frozenset({"importlib", "_frozen_importlib", "threading", "weakref", "_weakrefset"})


class TimeIsUp(BaseException):
    """Not an Exception, or SymPy's own handlers would swallow it."""


def within(seconds: float, work: Callable[[], Result]) -> Result | None:
    """The result of `work`, or None if it takes longer. An import, or a cleanup, is finished first."""

    class OwnTimeIsUp(TimeIsUp):
        """So that an inner limit does not take the exception of an outer one for its own."""

    worker, caller, precision = threading.get_ident(), sys._getframe(), mpmath.mp.prec
    finished = threading.Event()

    def watch() -> None:
        pause = seconds
        while not finished.wait(pause):
            pause = _SECONDS_TO_RAISE_AGAIN if _interrupt(worker, caller, OwnTimeIsUp) else _SECONDS_TO_LOOK_AGAIN

    try:
        try:
            threading.Thread(target=watch, daemon=True).start()
            # NumPy keeps its error state in the context, so no change to it outlives the work.
            return contextvars.copy_context().run(work)
        finally:
            finished.set()
    except OwnTimeIsUp:
        # Parts of SymPy change mpmath's precision long before the `try` that restores it.
        mpmath.mp.prec = precision
        return None


def _interrupt(worker: int, caller: FrameType, exception: type[BaseException]) -> bool:
    """Raise the exception in the worker, if it is at a safe point below `caller`."""
    if not _is_safe(place := _place(worker), caller):
        return False
    send, thread = ctypes.pythonapi.PyThreadState_SetAsyncExc, ctypes.c_ulong(worker)
    # The worker may have run on while its source was read.
    if _place(worker) != place:
        return False
    send(thread, ctypes.py_object(exception))
    if _place(worker) != place:
        send(thread, None)
        return False
    return True


def _place(worker: int) -> list[tuple[FrameType, int | None]]:
    """The worker's frames and their lines, from the innermost."""
    frame, found = sys._current_frames().get(worker), []
    while frame is not None:
        found.append((frame, frame.f_lineno))
        frame = frame.f_back
    return found


def _is_safe(place: list[tuple[FrameType, int | None]], caller: FrameType) -> bool:
    for depth, (frame, line) in enumerate(place):
        code, package = frame.f_code, str(frame.f_globals.get("__name__")).partition(".")[0]
        if line in _cleanup_lines(code.co_filename):
            return False
        if frame is caller:
            return depth > 0
        if code.co_name in _ATOMIC_FUNCTIONS or package in _ATOMIC_MODULES:
            return False
    return False


@cache
def _cleanup_lines(filename: str) -> frozenset[int]:
    """The lines of a source file's `finally` blocks."""
    source = "".join(linecache.getlines(filename))
    try:
        nodes = ast.walk(ast.parse(source if "finally" in source else ""))
    except (SyntaxError, ValueError, SystemError):
        return frozenset()
    statements = (each for node in nodes if isinstance(node, ast.Try) for each in node.finalbody)
    return frozenset(line for each in statements for line in range(each.lineno, (each.end_lineno or 0) + 1))
