"""Clocks and test data for the benchmarks."""

import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from mmcm import plink

Rows = Iterator[tuple[str, ...]]
Result = TypeVar("Result")

ROOT = Path(__file__).parent.parent


def best_of(repeats: int, job: Callable[[], Result]) -> tuple[float, Result]:
    """Return the shortest wall time of several runs, and the job's result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = job()
        times.append(time.perf_counter() - start)
    return min(times), result


def in_turns(rounds: int, *jobs: Callable[[], Any]) -> list[tuple[float, Any]]:
    """Return each job's `best_of`. They take turns, so that a slow spell falls on them all."""
    runs = [[best_of(1, job) for job in jobs] for _ in range(rounds)]
    return [min(each, key=lambda run: run[0]) for each in zip(*runs, strict=True)]


def duration(seconds: float) -> str:
    for size, unit in [(3600, "h"), (1, "s"), (1e-3, "ms")]:
        if seconds >= size:
            return f"{seconds / size:,.3g} {unit}"
    return f"{seconds * 1e6:.3g} µs"


def require(agreed: Any, what: str) -> None:
    """Stop the run: a ratio means nothing if the answers differ."""
    if not agreed:
        sys.exit(f"The answers disagree: {what}.")


def write_genome(folder: Path, variants: int, subjects: int) -> Path:
    """Write a null PLINK file set with frequencies from 0.05 to 0.5 and 1% missing calls."""
    rng = np.random.default_rng(0)

    def blocks() -> Iterator[np.ndarray]:
        step = max(10**7 // subjects, 1)
        for first in range(0, variants, step):
            count = min(step, variants - first)
            maf = rng.uniform(0.05, 0.5, (count, 1)).astype(np.float32)
            draws = rng.random((count, subjects), dtype=np.float32)
            counts = (draws < 0.99 * maf**2).astype(np.int8) + (draws < 0.99 * maf * (2 - maf))
            counts[draws >= 0.99] = -1
            yield counts.T

    y = rng.standard_normal(subjects).round(5)
    return plink.write(folder / f"genome-{variants}-{subjects}", blocks(), y)
