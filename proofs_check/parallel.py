"""Run tasks on any executor, or on none, and give their results in order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from derive.errors import DomainError, excerpt
from numeric.settings import call_with_default_settings

Result = TypeVar("Result")
_IN_FLIGHT = 256


def checked_executor(executor: Any) -> Any:
    """A Dask client's own `submit` would merge equal tasks, and hash each one to find them."""
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise DomainError(f"executor = {excerpt(executor)} is not allowed: it must be an instance of an executor")
    return executor.get_executor(pure=False) if executor is not None and hasattr(executor, "get_executor") else executor


def in_order(function: Callable[..., Result], tasks: Iterable[tuple], executor: Any) -> Iterator[Result]:
    if executor is None:
        yield from (function(*task) for task in tasks)
        return
    running: deque = deque()
    try:
        for task in tasks:
            running.append(executor.submit(call_with_default_settings, function, *task))
            if len(running) >= _IN_FLIGHT:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        for future in running:
            future.cancel()
