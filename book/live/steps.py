"""Find the earlier statements of a notebook on which a cell's result depends.

A cell must print what it would if the whole notebook were run from the top. But the cells above it
may be slow, or may draw figures, which the browser cannot do. So a statement of the book is skipped
unless it binds a name that is needed, or changes the object behind such a name. The reader's own
cells are never skipped, since they may do anything.
"""

import ast
import dis
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from types import CodeType

# Any use of what these return changes it.
_ITERATOR_MAKERS = {"default_rng", "RandomState", "iter"}
# A statement that only calls one of these methods changes the object in front of the dot.
_CHANGING_METHODS = {
    *("add", "append", "clear", "extend", "fill", "insert", "pop", "remove", "reverse", "sort"),
    *("setdefault", "update", "seed", "set_printoptions", "filterwarnings", "simplefilter"),
}
# Code that uses one of these can read any name.
_READ_ANY_NAME = {"dir", "eval", "exec", "globals", "locals", "vars"}
_DEFINITIONS = (ast.FunctionDef, ast.ClassDef)
_SURE_TO_BIND = (ast.Assign, ast.Import, ast.ImportFrom, *_DEFINITIONS)


@dataclass(frozen=True)
class Step:
    """One top-level statement, and the global names that it uses.

    `reads` and `changes` include those of the notebook's own functions that the statement calls.
    """

    cell: int
    node: ast.stmt
    reads: set[str]
    binds: set[str]
    changes: set[str]


def cell_name(cell: int) -> str:
    """Return the file name under which a cell's code is compiled."""
    return f"<cell {cell}>"


def parse(sources: Sequence[str]) -> list[Step]:
    """Split the cells into steps. Raises SyntaxError, with `cell_name` as its file name."""
    steps = []
    iterators = {"rng"}
    read_when_called: dict[str, set[str]] = {}
    changed_when_called: dict[str, set[str]] = {}
    for cell, source in enumerate(sources):
        # Only the compiler finds some errors, such as a `return` outside a function.
        compile(source, cell_name(cell), "exec", dont_inherit=True)
        for node in _statements(source):
            named = _reads(node)
            reads = _with_called(named, read_when_called)
            changes = named & (iterators | set(_changed_in_place(node)))
            changes = changes.union(*(changed_when_called.get(name, ()) for name in named))
            binds = _names(node, "STORE", "DELETE")
            is_code = any(isinstance(part, (*_DEFINITIONS, ast.Lambda)) for part in ast.walk(node))
            uses_code = any(read_when_called.get(name) for name in reads)
            for name in binds:
                read_when_called[name] = reads if is_code or uses_code else set()
                changed_when_called[name] = changes if is_code else set()
            iterators.update(_new_iterators(node))
            if isinstance(node, ast.FunctionDef):
                changes = set()
            steps.append(Step(cell, node, reads, binds, changes))
    return steps


def needed(steps: Sequence[Step], target: int, edited: Collection[int] = ()) -> list[Step]:
    """Return the steps of the target cell and of the edited cells, and those that they need."""
    steps = [step for step in steps if step.cell <= target]
    earlier_edits = [step for step in steps if step.cell in edited and step.cell != target]
    # The reader may have given an object a second name, so every later change to it counts.
    watched = {name for step in earlier_edits for name in step.reads}
    wanted: set[str] = set()
    kept = []
    for step in reversed(steps):
        always_runs = step.cell == target or step.cell in edited
        matters = step.binds & wanted or step.changes & (wanted | watched)
        if always_runs or matters or wanted & _READ_ANY_NAME:
            kept.append(step)
            wanted = (wanted - _surely_bound(step.node)) | step.reads
    return kept[::-1]


def _statements(source: str) -> Iterator[ast.stmt]:
    """Yield a cell's statements. `import a, b` is two, since the page may have only one of them."""
    for node in ast.parse(source).body:
        if isinstance(node, ast.Import):
            yield from (ast.copy_location(ast.Import([name]), node) for name in node.names)
        else:
            yield node


def _names(node: ast.stmt | ast.expr, *operations: str) -> set[str]:
    """Return the global names that code loads, stores or deletes, inside its functions too."""
    statement = node if isinstance(node, ast.stmt) else ast.copy_location(ast.Expr(node), node)
    wanted = {f"{operation}_{scope}" for operation in operations for scope in ("NAME", "GLOBAL")}
    found = set()
    pending = [compile(ast.Module([statement], []), "", "exec", dont_inherit=True)]
    while pending:
        code = pending.pop()
        found |= {each.argval for each in dis.get_instructions(code) if each.opname in wanted}
        pending += [each for each in code.co_consts if isinstance(each, CodeType)]
    return found


def _read_first(statements: Sequence[ast.stmt]) -> set[str]:
    """Return the names that statements may read before they bind them."""
    reads: set[str] = set()
    for node in reversed(statements):
        reads = (reads - _surely_bound(node)) | _reads(node)
    return reads


def _reads(node: ast.stmt) -> set[str]:
    jumps = any(isinstance(part, ast.Break | ast.Continue) for part in ast.walk(node))
    if not isinstance(node, ast.For) or jumps or node.orelse:
        return _names(node, "LOAD", "DELETE")
    # Chapters reuse the names of loop variables, which must not tie one loop to another.
    targets = [part for part in ast.walk(node.target) if isinstance(part, ast.Name)]
    variables = {name.id for name in targets if isinstance(name.ctx, ast.Store)}
    in_target = {name.id for name in targets} - variables
    return _names(node.iter, "LOAD") | in_target | (_read_first(node.body) - variables)


def _surely_bound(node: ast.stmt) -> set[str]:
    if isinstance(node, _DEFINITIONS):
        return {node.name}
    return _names(node, "STORE") if isinstance(node, _SURE_TO_BIND) else set()


def _with_called(reads: set[str], read_when_called: dict[str, set[str]]) -> set[str]:
    """Add the names that the functions behind these names read, and so on."""
    while True:
        more = reads.union(*(read_when_called.get(name, ()) for name in reads))
        if more == reads:
            return reads
        reads = more


def _changed_in_place(node: ast.stmt) -> Iterator[str]:
    """Yield the names in `x[0] = 1`, `x.a = 1`, `x += 1` and `x.append(1)`."""
    for part in ast.walk(node):
        match part:
            case ast.Subscript(target, _, ast.Store() | ast.Del()):
                pass
            case ast.Attribute(target, _, ast.Store() | ast.Del()) | ast.AugAssign(target):
                pass
            case ast.Expr(ast.Call(ast.Attribute(target, method))) if method in _CHANGING_METHODS:
                pass
            case _:
                continue
        while isinstance(target, ast.Subscript | ast.Attribute):
            target = target.value
        if isinstance(target, ast.Name):
            yield target.id


def _new_iterators(node: ast.stmt) -> Iterator[str]:
    """Yield the name in `generator = np.random.default_rng(1)`."""
    match node:
        case ast.Assign([ast.Name(name)], ast.Call(ast.Name(maker) | ast.Attribute(_, maker))):
            if maker in _ITERATOR_MAKERS:
                yield name
