"""Worker processes for --jobs."""

import multiprocessing
import os
import signal
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager

from derive.exact import whole_number

_MAX_JOBS = 1024
# A worker takes seconds to start and to derive its formulas, so by default it needs this many tasks to pay.
_TASKS_PER_WORKER = 3
_MAX_DEFAULT_JOBS = 8


@contextmanager
def pool(jobs: str | None, tasks: int) -> Iterator[Executor | None]:
    """Workers, or None where one process will do. An error or Ctrl-C ends them at once."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    default = min(cores, _MAX_DEFAULT_JOBS, tasks // _TASKS_PER_WORKER)
    count = default if jobs is None else min(tasks, whole_number(jobs, "jobs", 1, _MAX_JOBS))
    if count <= 1:
        yield None
        return
    others = set(multiprocessing.active_children())
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(count, context, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as executor:
        try:
            yield executor
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise
