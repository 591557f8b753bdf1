"""The figures that the lecture shows: those of the chapters' cells that are tagged `slide`."""

import base64
import hashlib
import re
import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
from chapters import portable
from chapters.refresh import BOOK, WORKERS, execute
from jupyter_core.utils import ensure_event_loop
from nbformat import NotebookNode

TAG = "slide"


def is_slide(cell: NotebookNode) -> bool:
    return cell.cell_type == "code" and TAG in cell.metadata.get("tags", [])


def picture_path(chapter: Path, position: int, book: Path = BOOK) -> Path:
    """Return the file that holds the figure of a chapter's cell, counting cells from 0."""
    return book.parent / "_build/slides" / chapter.stem / f"{position}.png"


def draw(chapter: Path, fingerprint: str, book: Path = BOOK) -> None:
    """Run a chapter as far as its last slide and save the figures, unless that has been done."""
    notebook = portable.read(chapter)
    positions = [position for position, cell in enumerate(notebook.cells) if is_slide(cell)]
    if not positions:
        return
    del notebook.cells[positions[-1] + 1 :]
    code = [cell.source if cell.cell_type == "code" else "" for cell in notebook.cells]
    folder = picture_path(chapter, 0, book).parent
    stamp = folder / hashlib.sha256(repr((fingerprint, code, positions)).encode()).hexdigest()[:16]
    if stamp.exists():
        return
    print(f"Drawing the slides of {chapter.name}, once.", flush=True)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        nbformat.write(notebook, Path(scratch, chapter.name))
        cells = execute(Path(scratch, chapter.name)).cells
    for position in positions:
        data = [output.get("data", {}) for output in cells[position].outputs]
        pictures = [each["image/png"] for each in data if "image/png" in each]
        if not pictures:
            raise ValueError(f"A cell is tagged {TAG!r} but draws no figure:\n{code[position]}")
        picture_path(chapter, position, book).write_bytes(base64.b64decode(pictures[0]))
    stamp.touch()


def draw_all(book: Path = BOOK) -> None:
    """Draw what is out of date. A chapter that fails costs the lecture only its own figures."""
    from building.book_extension import (
        library_fingerprint,  # slow, and not needed by the lecture's kernel
    )

    fingerprint = library_fingerprint()

    def attempt(path: Path) -> None:
        try:
            draw(path, fingerprint, book)
        except Exception as error:
            print(f"The slides of {path.name} could not be drawn.\n{error}", flush=True)
        finally:
            ensure_event_loop().close()  # nbclient leaves one open in each thread

    with ThreadPoolExecutor(WORKERS) as pool:
        list(pool.map(attempt, portable.chapters(book)))


def section(cells: list[NotebookNode]) -> str:
    """Return the last heading in these cells, as plain text."""
    text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    return re.sub(r"[$*`\\]", "", re.findall(r"^#+ (.+)", text, re.MULTILINE)[-1])
