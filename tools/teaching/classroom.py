"""Serve the book to a class, on this computer only.

Usage: python tools/classroom.py class [OPTION ...]      JupyterLab on the student copy
       python tools/classroom.py lecture [OPTION ...]    the explorers and slides, through Voilà
       python tools/classroom.py copy                    write the student copy, and stop

Options such as --port=9000 and --no-browser go to the server. Each server wants a token, and opens
the browser with it. For the lecture, --no-token lets in anyone who is logged in to this computer.
"""

import argparse
import os
import sys
import tempfile
import threading
import webbrowser
from html import escape
from pathlib import Path

import nbformat
import yaml
from chapters import portable
from chapters.refresh import BOOK, METADATA
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

TOOLS = BOOK.parent / "tools"
JUPYTER = TOOLS / "teaching/jupyter"
CONTENTS = "contents.ipynb"
OPENING_PAGE = "open.html"
# Above read_table's limit, so that the upload form can explain it. Tornado's own is 10 MB.
LARGEST_MESSAGE = {"websocket_max_message_size": 256_000_000}
ASSETS = (".png", ".svg", ".gif", ".webp", ".csv", ".xlsx")
WELCOME = """# The Modified Maximum Contrast Method

Open a chapter and choose **Run ▸ Run All Cells** to draw its figures and start its sliders. Each
exercise has a hint and an empty cell. These files are yours, and nothing overwrites them: for
a fresh copy of a chapter, rename yours and run `make class` again.

The [introduction](index.ipynb) says what the book is about. The labs are on the book's website,
which `make read` serves.
"""


def notebook_of(cell: NotebookNode, **metadata: str) -> NotebookNode:
    return new_notebook(cells=[cell], metadata=nbformat.from_dict(METADATA | metadata))


def pages(book: Path) -> list[Path]:
    """List the notebooks and Markdown pages that students get. The labs need the site."""
    return sorted(
        path
        for path in book.rglob("*")
        if path.suffix in (".ipynb", ".md")
        and ".ipynb_checkpoints" not in path.parts
        and path.stem != portable.GUIDE
        and path.parent != book / "lab"
    )


def contents(book: Path) -> NotebookNode:
    """List the pages under the captions of _toc.yml."""
    lines = [WELCOME]
    for part in yaml.safe_load((book.parent / "_toc.yml").read_text("utf-8"))["parts"]:
        if part["caption"].startswith("Labs"):
            continue
        lines.append(f"\n## {part['caption']}\n")
        for entry in part["chapters"]:
            for path in pages(book):
                name = path.relative_to(book).with_suffix("")
                if ("book" / name).match(entry.get("glob") or entry["file"]):
                    lines.append(f"[{portable.title(path)}]({name.as_posix()}.ipynb)  ")
    return notebook_of(new_markdown_cell("\n".join(lines)))


def write_student_copy(folder: Path, book: Path = BOOK) -> list[Path]:
    """Write the pages that `folder` lacks, without their solutions, and return their paths."""
    notebooks = {
        path.relative_to(book).with_suffix(".ipynb"): portable.convert(
            path, for_class=True, book=book
        )
        for path in pages(book)
    } | {Path(CONTENTS): contents(book)}
    files = {name: nbformat.writes(notebook).encode() for name, notebook in notebooks.items()}
    for path in book.rglob("*"):
        if path.suffix in ASSETS and ".ipynb_checkpoints" not in path.parts:
            files[path.relative_to(book)] = path.read_bytes()
    written = []
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        try:
            with open(folder / name, "xb") as file:
                file.write(content)
        except FileExistsError:
            continue
        written.append(folder / name)
    return written


def flags(settings: dict[str, object]) -> list[str]:
    return [f"--{name}={value}" for name, value in settings.items()]


def private_folder(project: Path = BOOK.parent) -> tempfile.TemporaryDirectory[str]:
    """Make a folder for the page that gives the browser its token. Other users cannot read it.

    A browser that is installed as a snap, as on Ubuntu, reads files only in the home folder, and
    not in its hidden folders. So it can use neither Jupyter's folder nor the temporary one.
    """
    home, parent = Path.home().resolve(), None
    if sys.platform == "linux" and os.access(home, os.W_OK):
        parent, build = home, (project / "_build").resolve()
        if build.is_relative_to(home):
            hidden = any(part.startswith(".") for part in build.relative_to(home).parts)
            parent = home if hidden else build
        parent.mkdir(exist_ok=True)
    return tempfile.TemporaryDirectory(prefix="mmcm-open-", dir=parent, ignore_cleanup_errors=True)


def serve_class(folder: Path, options: list[str]) -> None:
    """Run JupyterLab, which makes up a token of its own at every start."""
    from jupyterlab.labapp import LabApp

    settings = {
        "ServerApp.ip": "127.0.0.1",
        "ServerApp.root_dir": folder,
        # Containers have no other user.
        "ServerApp.allow_root": True,
        "LabApp.default_url": f"/lab/tree/{CONTENTS}",
        # These keep JupyterLab from asking other sites for news, updates and extensions.
        "LabApp.app_settings_dir": JUPYTER / "lab",
        "LabApp.news_url": None,
        "LabApp.check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
        "LabApp.extension_manager": "readonly",
    }
    with private_folder() as private:
        # launch_instance would drop the keywords.
        server = LabApp.initialize_server(
            [*flags(settings), *options],
            tornado_settings=LARGEST_MESSAGE,
            browser_open_file=str(Path(private, OPENING_PAGE)),
        )
        server.start()


def serve_lecture(options: list[str], token: bool) -> None:
    """Run Voilà on a notebook that only calls lecture.py."""
    for variable, folder in ("JUPYTER_PATH", JUPYTER), ("PYTHONPATH", TOOLS):
        os.environ[variable] = os.pathsep.join(filter(None, [str(folder), os.getenv(variable)]))
    from voila.app import Voila

    from teaching import figure_slides

    class Lecture(Voila):
        def launch_browser(self) -> None:
            """Open the page with its token, which Voilà leaves out.

            A private file redirects to it, since other users can read a command's arguments.
            """
            address = escape(f"{self.connection_url}?token={self.identity_provider.token}")
            page = Path(private, OPENING_PAGE)
            page.write_text(f'<meta http-equiv="refresh" content="0;url={address}">', "utf-8")
            # A browser that is not yet running can hold its caller until it is closed.
            threading.Thread(target=webbrowser.open, args=[page.as_uri()], daemon=True).start()

    figure_slides.draw_all()
    settings = {
        "Voila.ip": "127.0.0.1",
        "Voila.auto_token": token,
        "template": "lecture",
        # A page asks for its kernel's end as it closes. This ends those whose page could not.
        "MappingKernelManager.cull_idle_timeout": 60,
        "MappingKernelManager.cull_interval": 20,
    }
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        private_folder() as private,
    ):
        path = Path(folder, "explorers.ipynb")
        cell = new_code_cell(
            "import os\nfrom teaching import lecture\n\n"
            "lecture.chooser(lecture.slides(), os.environ['QUERY_STRING'])"
        )
        nbformat.write(notebook_of(cell, title="the explorers"), path)
        arguments = [str(path), *flags(settings), *options]
        Lecture.launch_instance(arguments, tornado_settings=LARGEST_MESSAGE)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("command", choices=["class", "lecture", "copy"])
    parser.add_argument("--folder", type=Path, default=TOOLS.parent / "class", help="student copy")
    parser.add_argument("--no-token", action="store_true", help="ask the lecture for no token")
    arguments, options = parser.parse_known_args()
    # Jupyter's applications would otherwise read this script's arguments as their own.
    del sys.argv[1:]
    if arguments.command == "lecture":
        serve_lecture(options, token=not arguments.no_token)
    else:
        count = len(write_student_copy(arguments.folder))
        print(f"Added {count} files to {arguments.folder}, and changed none.", flush=True)
        if arguments.command == "class":
            serve_class(arguments.folder.resolve(), options)
