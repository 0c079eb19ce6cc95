"""A time limit on pure Python work that holds in any thread and on any system, which SIGALRM does not."""

import ctypes
import threading
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")


class TimeIsUp(BaseException):
    """Not an Exception, or SymPy's own handlers would swallow it."""


def within(seconds: float, work: Callable[[], Result]) -> Result | None:
    """The result of `work`, or None if it takes longer."""
    worker, finished, guard = ctypes.c_ulong(threading.get_ident()), threading.Event(), threading.Lock()

    def watch() -> None:
        pause = seconds
        while not finished.wait(pause):
            with guard:
                if not finished.is_set():
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(worker, ctypes.py_object(TimeIsUp))
            pause = 1.0  # Again, in case it arrived in a destructor.

    try:
        try:
            threading.Thread(target=watch, daemon=True).start()
            return work()
        finally:
            with guard:
                finished.set()
    except TimeIsUp:
        finished.set()
        return None
