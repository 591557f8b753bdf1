"""Run a long job in batches: on threads, and showing progress."""

from __future__ import annotations

import os
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from itertools import islice
from typing import Any

from mmcm.messages import Refusal

Progress = Callable[[int, int], object] | bool | None

_LONG_RUN = 2 * 10**8  # responses in a simulation that takes seconds
_MAX_THREADS = 8
_IN_FLIGHT = 128  # the most tasks that wait in the user's executor, whose size we cannot know


@contextmanager
def reporter(
    progress: Progress, total: int, responses: int | None = None, unit: str = "replicates"
) -> Iterator[Callable[[int], object]]:
    """Yield a function to call with the number of units done.

    By default a bar shows only for a long job. A simulation is long if it has many `responses` to
    draw. Any other job gets its bar after three seconds.
    """
    if callable(progress):
        yield lambda done: progress(done, total)
    elif progress is not None and not isinstance(progress, bool):
        raise Refusal(
            f"progress must be None, True, False or a function of (done, total), not {progress!r}."
        )
    elif progress or (progress is None and (responses is None or responses > _LONG_RUN)):
        from tqdm import tqdm

        # A simulation is often one of many, so its bar goes when it ends.
        look: Any = (
            {"unit_scale": True, "leave": False} if responses else {"delay": 0 if progress else 3}
        )
        with tqdm(total=total, unit=f" {unit}", **look) as bar:
            yield lambda done: bar.update(done - bar.n)
    else:
        yield lambda done: None


def all_cores() -> int:
    """Return the number of cores that this process may use."""
    if sys.platform == "emscripten":  # a browser's Python has no threads
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def cores() -> int:
    """Return how many threads are worth starting for a simulation."""
    return min(all_cores(), _MAX_THREADS)


def in_order(
    tasks: Iterable[Callable[[], Any]], threads: int, executor: Executor | None = None
) -> Generator[Any, None, None]:
    """Yield the tasks' results, from threads or an executor that runs only a few tasks ahead.

    An error, Ctrl-C or closing the generator cancels those not yet begun.
    """
    if executor is None and threads == 1:
        yield from (task() for task in tasks)
        return
    pending: deque[Future[Any]] = deque()
    with ExitStack() as stack:
        ahead = 2 * threads if executor is None else _IN_FLIGHT
        if executor is None:
            executor = stack.enter_context(ThreadPoolExecutor(threads))
        stack.callback(lambda: [future.cancel() for future in reversed(pending)])
        waiting = iter(tasks)
        while True:
            pending.extend(map(executor.submit, islice(waiting, ahead - len(pending))))
            if not pending:
                return
            yield pending[0].result()
            pending.popleft()
