"""Workers for --jobs and --scheduler."""

import multiprocessing
import os
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

from derive.errors import DomainError, WorkersLost, excerpt
from derive.exact import whole_number

_MAX_JOBS = 1024
# Windows waits on at most 63 handles at once, and a pool needs two of them for itself.
_MAX_JOBS_ON_WINDOWS = 61
# A worker takes seconds to start and to derive its formulas, so by default it needs this many tasks to pay.
_TASKS_PER_WORKER = 3
_MAX_DEFAULT_JOBS = 8
_SECONDS_TO_CONNECT, _SECONDS_FOR_A_WORKER = 5, 30


@contextmanager
def pool(options: Namespace, tasks: int, by_default: int = _MAX_DEFAULT_JOBS) -> Iterator[Executor | None]:
    """Workers, or None where one process will do. An error or Ctrl-C ends their work at once."""
    if options.scheduler is not None:
        if options.jobs is not None:
            raise DomainError("give --jobs or --scheduler, not both")
        with _cluster(options.scheduler) as executor:
            yield executor
        return
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    default = min(cores, by_default, tasks // _TASKS_PER_WORKER)
    count = default if options.jobs is None else min(tasks, whole_number(options.jobs, "jobs", 1, _MAX_JOBS))
    if count <= 1:
        yield None
        return
    with _processes(min(count, _MAX_JOBS_ON_WINDOWS) if sys.platform == "win32" else count) as executor:
        yield executor


class _Pool(ProcessPoolExecutor):
    """Its work ends by killing the workers. Python 3.11 then prints a traceback if any task was cancelled."""

    def submit(self, *task: Any, **keywords: Any) -> Future:
        future: Any = super().submit(*task, **keywords)
        future.cancel = lambda: False
        return future


@contextmanager
def _processes(count: int) -> Iterator[Executor]:
    others = set(multiprocessing.active_children())
    with _Pool(count, multiprocessing.get_context("spawn"), _start_worker) as executor:
        try:
            with _interrupts_held():
                for _ in range(count):  # Each starts a process.
                    executor.submit(int)
            yield executor
        except BaseException as error:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()
            if isinstance(error, BrokenExecutor):
                raise WorkersLost("a worker process was killed, perhaps for lack of memory; try fewer --jobs") from None
            raise


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A process that starts meanwhile inherits the mask, and so never prints a traceback on Ctrl-C."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker() -> None:
    def end_with_the_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_the_parent, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise DomainError('--scheduler needs Dask: run pip install ".[dask]" in stochgeo\'s folder') from None
    try:
        if not address.strip():  # Dask would start a cluster of its own.
            raise ValueError("it is empty")
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        raise DomainError(f"no Dask scheduler answers at {excerpt(address)}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_SECONDS_FOR_A_WORKER)
            yield client.get_executor(pure=False)
        except BrokenPipeError:
            raise
        except (KilledWorker, CancelledError, OSError, ImportError) as error:
            raise WorkersLost(
                f"the cluster at {address} could not finish the work: {error or 'it went away'}"
            ) from None
