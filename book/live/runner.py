"""Run one cell of a chapter from an empty namespace, and report what a notebook would show."""

import ast
import contextlib
import io
import json
import traceback
import warnings
from collections.abc import Callable, Collection, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from live.steps import Step, cell_name, needed, parse

MOST_CHARACTERS = 20_000
# Gets "printed" or "warning" with the text, or "cell" with the index of the cell that is running.
Report = Callable[[str, Any], None]

PACKAGES = {"scipy": "SciPy", "matplotlib": "Matplotlib", "PIL": "Pillow"}
WHAT_THE_PAGE_HAS = (
    "This page has Python with NumPy and mmcm, but not {package}. To use other packages, download "
    "the notebook at the foot of this page, and open it in JupyterLab or Google Colab."
)


@dataclass(frozen=True)
class Failure:
    """An error in the reader's words. `package` names what the page lacks, if that is the cause."""

    cell: int
    text: str
    package: str | None = None


class Output(io.TextIOBase):
    """Passes on what the target cell prints, up to a limit. Earlier cells print nothing."""

    def __init__(self, report: Report) -> None:
        self.report, self.room, self.shown = report, MOST_CHARACTERS, False

    def write(self, text: str, kind: str = "printed") -> int:
        if self.shown and self.room >= 0 and text:
            self.report(kind, text[: self.room])
            self.room -= len(text)
            if self.room < 0:
                self.report("warning", f"\nThe output is cut at {MOST_CHARACTERS:,} characters.\n")
        return len(text)

    def warn(self, message: Warning | str, category: type[Warning], *where: Any) -> None:
        self.write(f"{category.__name__}: {message}\n", "warning")

    def display(self, *values: object) -> None:
        for value in values:
            self.write(f"{value!r}\n")


def run(sources: Sequence[str], edited: Collection[int], report: Report) -> Failure | None:
    """Run the last of `sources`, after whatever it needs of the others."""
    target = len(sources) - 1
    output = Output(report)
    namespace = {"__name__": "__main__", "display": output.display}
    lacking: dict[str, str] = {}  # the names that could not be made, and the package to blame
    try:
        with warnings.catch_warnings(action="ignore"):  # the compiler warns again below
            steps = needed(parse(sources), target, edited)
    except SyntaxError as error:
        return _syntax_failure(error, sources)
    with contextlib.ExitStack() as stack:
        # These also undo a cell's changes to NumPy's settings, which would outlast the run.
        for context in (warnings.catch_warnings(), np.printoptions(), np.errstate()):
            stack.enter_context(context)
        stack.enter_context(contextlib.redirect_stdout(output))
        stack.enter_context(contextlib.redirect_stderr(output))
        warnings.showwarning = output.warn  # type: ignore[assignment]
        for step in steps:
            report("cell", step.cell)
            output.shown = step.cell == target
            try:
                value = _execute(step, namespace)
                is_last = output.shown and step is steps[-1]
                if is_last and value is not None and not _ends_in_semicolon(step, sources[target]):
                    output.display(value)
            except BaseException as error:  # the reader may call exit()
                package = _package_to_blame(error, lacking)
                if package is None or step.cell == target:
                    return Failure(step.cell, _explain(error, sources, step.cell, package), package)
                # The target may do without these names. It must not get their older values.
                for name in step.binds | step.changes:
                    namespace.pop(name, None)
                    lacking[name] = package
    return None


def answer(request: str, report: Report) -> str:
    """Do `run` for the page, which speaks JSON."""
    failure = run(**json.loads(request), report=report)
    return json.dumps(asdict(failure) if failure else None)


def _execute(step: Step, namespace: dict[str, Any]) -> object:
    """Run a step, and return its value if it is an expression."""
    name = cell_name(step.cell)
    if isinstance(step.node, ast.Expr):
        return eval(compile(ast.Expression(step.node.value), name, "eval"), namespace)
    exec(compile(ast.Module([step.node], []), name, "exec"), namespace)
    return None


def _ends_in_semicolon(step: Step, source: str) -> bool:
    """In a notebook, a semicolon hides the last value."""
    assert step.node.end_lineno is not None
    line = source.encode().splitlines()[step.node.end_lineno - 1]
    return line[step.node.end_col_offset :].lstrip().startswith(b";")


def _package_to_blame(error: BaseException, lacking: dict[str, str]) -> str | None:
    if isinstance(error, ModuleNotFoundError) and error.name:
        package, dot, _ = error.name.partition(".")
        is_misspelt = dot and package in ("numpy", "mmcm")
        return None if is_misspelt else PACKAGES.get(package, package)
    if isinstance(error, NameError) and error.name:
        return lacking.get(error.name)
    return None


def _explain(error: BaseException, sources: Sequence[str], cell: int, package: str | None) -> str:
    """Quote the lines of the notebook that led to an error, and none of the libraries'."""
    cells = {cell_name(index): index for index in range(len(sources))}
    lines = []
    for frame, number in traceback.walk_tb(error.__traceback__):
        index = cells.get(frame.f_code.co_filename)
        if index is not None:
            where = "" if index == cell else " of an earlier cell"
            lines.append(f"Line {number}{where}: {_line(sources[index], number)}")
    if package:
        message = WHAT_THE_PAGE_HAS.format(package=package)
    else:
        message = "".join(
            traceback.TracebackException.from_exception(error).format_exception_only()
        )
        message = message.removeprefix(f"{type(error).__module__}.").strip()
    # A function that calls itself would repeat its line a thousand times.
    return "\n".join([*dict.fromkeys(lines), message])[:MOST_CHARACTERS]


def _syntax_failure(error: SyntaxError, sources: Sequence[str]) -> Failure:
    names = [cell_name(index) for index in range(len(sources))]
    cell = names.index(error.filename) if error.filename in names else len(sources) - 1
    number = error.lineno or 1
    line = _line(sources[cell], number)
    message = f"{type(error).__name__}: {error.msg}"
    if line.startswith(("%", "!")):
        message = WHAT_THE_PAGE_HAS.format(package="Jupyter's commands")
    return Failure(cell, f"Line {number}: {line}\n{message}")


def _line(source: str, number: int) -> str:
    return "".join(source.split("\n")[number - 1 : number]).strip()
