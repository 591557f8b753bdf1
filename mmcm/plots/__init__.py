"""The book's figures: numbers in, Matplotlib axes out. Each topic is a module of its own."""

import importlib
from typing import Any

__all__ = [
    "critical_value_map",
    "null_distribution",
    "power_curve",
    "rejection_region",
    "use_style",
]

_MODULES = {
    "critical_value_map": "contour_maps",
    "null_distribution": "maximum",
    "power_curve": "power",
    "rejection_region": "boundaries",
    "use_style": "style",
}


def __getattr__(name: str) -> Any:
    """Load Matplotlib on use, so that the labs can import `palette` and `geometry` without it."""
    if name == "style":
        return importlib.import_module("mmcm.plots.style")
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"mmcm.plots.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
