"""Keep BLAS to one thread. On our small matrices its threads gain little, and on a busy machine they cost tenfold."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from numeric.settings import SharedSetting


@cache
def _libraries() -> Any:
    import scipy.linalg  # noqa: F401  It brings a BLAS of its own, which must be loaded to be found.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


_limit = SharedSetting(lambda undo: undo.enter_context(_libraries().limit(limits=1, user_api="blas")))


@contextmanager
def one_blas_thread() -> Iterator[None]:
    with _limit:
        yield
