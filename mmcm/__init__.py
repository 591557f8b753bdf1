"""The modified maximum contrast method: does a genotype change a response, and in what pattern?

The names listed here are the public interface, with the others in the book's API reference and
those that its notebooks import. To see how a test works, read ``inference.py``.
"""

import importlib
from types import ModuleType

from mmcm import datasets, paper
from mmcm.contrasts import optimal_contrasts
from mmcm.design import Design
from mmcm.inference import contrast_test, contrast_test_from_stats
from mmcm.permutation import permutation_test
from mmcm.planning import sample_size
from mmcm.screening import scan
from mmcm.simulation import simulate
from mmcm.tables import read_table

__version__ = "0.3.0"

__all__ = [
    "Design",
    "contrast_test",
    "contrast_test_from_stats",
    "datasets",
    "optimal_contrasts",
    "paper",
    "permutation_test",
    "read_table",
    "sample_size",
    "scan",
    "simulate",
]


def __getattr__(name: str) -> ModuleType:
    """Load `mmcm.plots` on use: the plots depend on the statistics, and never the reverse."""
    if name != "plots":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return importlib.import_module("mmcm.plots")
