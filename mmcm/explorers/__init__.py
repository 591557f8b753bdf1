"""Controls over a picture and a sentence: live in Jupyter, drawn in advance for the web.

Each topic is a module of its own. An explorer shows itself when it ends a notebook cell.
"""

from __future__ import annotations

import importlib
import pkgutil

from mmcm.widgets.controls import Choice, Slider, Steps
from mmcm.widgets.display import Explorer, explorer
from mmcm.widgets.drawing import Progress

__all__ = ["Choice", "Explorer", "Progress", "Slider", "Steps", "all_explorers", "explorer"]


def all_explorers() -> dict[str, Explorer]:
    """Find every explorer in this package, under the name ``"module.explorer"``."""
    found = {}
    for entry in pkgutil.iter_modules(__path__):
        module = importlib.import_module(f"{__name__}.{entry.name}")
        for name, value in vars(module).items():
            if isinstance(value, Explorer) and value.draw.__module__ == module.__name__:
                found[f"{entry.name}.{name}"] = value
    return found
