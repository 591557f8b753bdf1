"""Find out which of a chapter's cells can run in its page, by trying each with NumPy alone.

Usage: python tools/runnable.py NOTEBOOK ...
"""

import ast
import json
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import nbformat
from building.lab_runtime import ROOT, packages_at_start

from chapters.cells import Cell, printed, tags

sys.path.append(str(ROOT / "book"))

from live import steps
from live.runner import PACKAGES, run

# A trial gives the `package` that the cell lacks or None, any other `error`, what the cell
# `printed`, and the `seconds` that it took.
Trial = dict[str, Any]


class OnlyWhatThePageHas:
    """An import hook that refuses every package that the browser does not load."""

    allowed = frozenset({"mmcm", "live", *packages_at_start(), *sys.stdlib_module_names})

    def find_spec(self, name: str, *_: object) -> None:
        if name.partition(".")[0] not in self.allowed:
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)


def without(package: str) -> Trial:
    return {"package": package, "error": None, "printed": "", "seconds": 0}


def plainly_lacking(sources: list[str]) -> str | None:
    """Name a missing package whose import the last cell uses, so that no slow trial is needed."""
    target, lacking = len(sources) - 1, {}
    for step in steps.needed(steps.parse(sources), target):
        packages = [lacking[name] for name in sorted(step.reads) if lacking.get(name)]
        match step.node:
            case ast.Import([ast.alias(module)]) | ast.ImportFrom(str(module)):
                packages += {module.partition(".")[0]} - OnlyWhatThePageHas.allowed
        package = packages[0] if packages else None
        if package and step.cell == target:
            return PACKAGES.get(package, package)
        lacking |= dict.fromkeys(step.binds | step.changes, package)
    return None


def try_here(sources: list[str]) -> Trial:
    """Run the last of the cells as the page would."""
    if package := plainly_lacking(sources):
        return without(package)
    texts = []

    def keep(kind: str, text: str) -> None:
        if kind != "cell":
            texts.append(text)

    began = time.perf_counter()
    failure = run(sources, (), keep)
    return {
        "package": failure and failure.package,
        "error": failure.text if failure and not failure.package else None,
        "printed": "".join(texts),
        "seconds": time.perf_counter() - began,
    }


def trials(cells: list[Cell]) -> dict[str, Trial]:
    """Try each code cell, in a Python of its own. A figure or an explorer needs no trial."""
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    request = {
        "sources": [cell["source"] for cell in code],
        "tried": [index for index, cell in enumerate(code) if not is_picture(cell)],
    }
    command = [sys.executable, ROOT / "tools/runnable.py", "--trial"]
    done = subprocess.run(command, input=json.dumps(request), capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    found = json.loads(done.stdout)
    drawn = without("Matplotlib")
    return {cell["id"]: found.get(str(index), drawn) for index, cell in enumerate(code)}


def is_picture(cell: Cell) -> bool:
    draws = any(text.startswith(("<Figure", "Explorer: ")) for text in printed(cell))
    return draws and "matplotlib" not in OnlyWhatThePageHas.allowed


def describe(path: Path) -> None:
    """Print a line for each cell that is not a picture."""
    cells = nbformat.read(path, as_version=4).cells
    found = trials(cells)
    print(path.name)
    for cell in cells:
        if cell.cell_type != "code" or is_picture(cell):
            continue
        trial = found[cell.id]
        verdict = f"needs {trial['package']}" if trial["package"] else trial["error"] or "runs"
        if verdict == "runs" and trial["printed"].split() != "\n".join(printed(cell)).split():
            verdict = "runs, but does not print what the notebook stores"
        print(
            f"  {cell.id:18} {' '.join(tags(cell)) or 'open':12}{trial['seconds']:5.1f} s {verdict}"
        )


if __name__ == "__main__":
    if sys.argv[1:] == ["--trial"]:
        asked = json.load(sys.stdin)
        sys.meta_path.insert(0, OnlyWhatThePageHas())
        print(json.dumps({i: try_here(asked["sources"][: i + 1]) for i in asked["tried"]}))
    else:
        for name in sys.argv[1:]:
            describe(Path(name))
