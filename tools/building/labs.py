"""The Sphinx extension that puts the labs on their pages, and lets other pages link to them.

``{lab} regions`` shows the lab of book/lab/regions.py, and ``{lab-code} regions`` its code.
"""

import functools
import hashlib
import io
import json
import re
import shutil
import sys
import zipfile
from html import escape
from pathlib import Path
from typing import Any

import vl_convert
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.errors import SphinxError
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective

import mmcm
from building import lab_runtime

BOOK = lab_runtime.ROOT / "book"
sys.path.append(str(BOOK))

from lab import NAMES, charts, markup  # noqa: E402
from lab.definition import Answer, Chart, find  # noqa: E402

logger = logging.getLogger(__name__)

LINK = re.compile(rf"(?:[\w.]+/)*(?:{'|'.join(NAMES)})\.html(?:[?#].*)?")
PAGES = {f"book/lab/{name}" for name in NAMES}
WIDTHS = {"narrow": 340, "wide": 580}  # lab.css shows one of them until Python has started
STATIC = "../../_static/lab/"


@functools.cache
def runtime() -> Path | str:
    """Return the folder of Pyodide, Vega and the wheels, or the reason why there is none."""
    try:
        return lab_runtime.fetch()
    except lab_runtime.Unavailable as reason:
        return str(reason)


@functools.cache
def own_files() -> dict[str, bytes]:
    """Return the labs' scripts and style, and an archive of the Python that they run."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for package in (Path(mmcm.__file__).parent, BOOK / "lab", BOOK / "live"):
            for path in sorted(package.rglob("*")):
                name = path.relative_to(package.parent).as_posix()
                if path.suffix in (".py", ".csv") or path.name == "LICENSE.md":
                    # ZipInfo has a fixed date, so the same code gives the same archive.
                    archive.writestr(zipfile.ZipInfo(name), path.read_bytes(), zipfile.ZIP_DEFLATED)
    web = BOOK / "lab/web"
    files = {path.name: path.read_bytes() for path in (*web.glob("*.js"), *web.glob("*.css"))}
    colours = "".join(f"  --lab-{key}: {code};\n" for key, code in charts.dark_colours().items())
    files["lab.css"] += f'html[data-theme="dark"] {{\n{colours}}}\n'.encode()
    return files | {"code.zip": buffer.getvalue()}


def address(name: str) -> str:
    """Return where a page finds one of `own_files`, such that no browser uses an older copy."""
    return f"{STATIC}{name}?v={hashlib.sha256(own_files()[name]).hexdigest()[:8]}"


def python_setup(modules: list[str]) -> dict[str, Any]:
    """Tell python.js where everything is, and which modules to import at the start."""
    folder = Path(runtime())
    base = f"{STATIC}runtime/{folder.name}/"
    packages = [f"{name}.zip" for name in lab_runtime.packages_at_start()]
    sizes = [(folder / each).stat().st_size for each in ("wasm.zip", "stdlib.zip", *packages)]
    return {
        "modules": modules,
        "runtime": base,
        "info": json.loads((folder / "info.json").read_text("utf-8")),
        "worker": address("worker.js"),
        "machine": f"{base}wasm.zip",
        "library": f"{base}stdlib.zip",
        "packages": [*(base + each for each in packages), address("code.zip")],
        "bytes": sum(sizes) + len(own_files()["code.zip"]),
        "workbook": [f"{base}{name}.zip" for name in lab_runtime.WORKBOOK],
    }


def script_setup(name: str) -> dict[str, Any]:
    """Tell lab.js where everything is."""
    if isinstance(runtime(), str):
        return {}
    setup = python_setup([f"lab.{name}", "lab.markup"])
    base = setup["runtime"]
    return setup | {
        "name": name,
        "vega": {
            "vega": f"{base}vega.min.js",
            "vegaLite": f"{base}vega-lite.min.js",
            "vegaInterpreter": f"{base}vega-interpreter.js",
        },
    }


@functools.cache
def default_answer(name: str) -> Answer:
    lab = find(name)
    *_, answer = lab.answers(lab.read([])[0])
    if answer.refusal:
        raise SphinxError(f"The lab {name} has no answer at its defaults. {answer.refusal}")
    return answer


def picture(chart: Chart) -> str:
    """Draw a chart for a phone and for a wider screen."""
    return "".join(
        vl_convert.vegalite_to_svg(
            chart | {"width": width, "height": min(chart["height"], width)}, allowed_base_urls=[]
        ).replace('class="marks"', f'class="lab-{kind}"', 1)
        for kind, width in WIDTHS.items()
    )


def raw(html: str) -> list[nodes.Node]:
    return [nodes.raw("", html, format="html")]


class LabDirective(SphinxDirective):
    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        (name,) = self.arguments
        answer, folder = default_answer(name), runtime()
        if isinstance(folder, str):
            status = (
                "This is the answer at the default settings. The controls are off because "
                f"{folder} when this copy of the book was built. Mend that, and run "
                "“make book” again."
            )
            credit = ""
        else:
            # lab.js replaces this. A policy or a frame can block it where <noscript> stays hidden.
            status = (
                "This is the answer at the default settings. The controls need JavaScript: "
                "if they stay off, allow it, or open this page in a tab of its own."
            )
            credit = (
                '<p class="lab-credit">The lab runs on Pyodide, NumPy and Vega-Lite: see their '
                '<a href="../../credits.html#other-peoples-work">licences</a>.</p>'
            )
        body = markup.page(find(name), answer, [picture(each) for each in answer.charts], status)
        return raw(
            '<div class="lab mathjax_ignore" id="lab" role="group" aria-labelledby="lab-title" '
            f'tabindex="-1" data-state="off" data-setup="{escape(json.dumps(script_setup(name)))}">'
            f"{body}{credit}</div>"
        )


class CodeDirective(SphinxDirective):
    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        code = markup.parts(default_answer(self.arguments[0]))["code"]
        return raw(
            '<div class="highlight mathjax_ignore"><pre tabindex="0">'
            f'<span data-part="code">{code}</span></pre></div>'
        )


def keep_links_to_labs(app: Sphinx, doctree: nodes.document) -> None:
    """Leave a link such as ../lab/regions.html?n=300 as it is. MyST would look for such a file."""
    for node in list(doctree.findall(addnodes.pending_xref)):
        if node.get("reftype") == "myst" and LINK.fullmatch(node["reftarget"]):
            link = nodes.reference("", "", *node.children, refuri=node["reftarget"], internal=True)
            node.replace_self(link)


def add_script(
    app: Sphinx, pagename: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    if pagename not in PAGES:
        return
    scripts = ["python.js", "lab.js", "save.js"]
    if find(Path(pagename).name).takes_upload:
        scripts.append("table.js")
    context["metatags"] += f'<link rel="stylesheet" href="{address("lab.css")}">'
    for name in scripts:
        context["metatags"] += f'<script defer src="{address(name)}"></script>'


def write_files(app: Sphinx, error: Exception | None) -> None:
    if error is not None or not PAGES & app.env.found_docs:
        return
    # Without this, GitHub Pages leaves out every folder whose name starts with an underscore.
    Path(app.outdir, ".nojekyll").touch()
    target = Path(app.outdir, "_static/lab")
    shutil.rmtree(target, ignore_errors=True)
    target.mkdir(parents=True)
    for name, content in own_files().items():
        (target / name).write_bytes(content)
    if isinstance(folder := runtime(), Path):
        in_credits = shutil.ignore_patterns("NOTICE.txt")
        shutil.copytree(folder, target / "runtime" / folder.name, ignore=in_credits)
    else:
        # A warning would fail the build, and the rest of the book is sound.
        logger.info(
            f"\nTHE LABS WILL NOT COMPUTE, because {folder}. Each shows its default answer. "
            "Mend that, and run `make book` again.\n",
            color="red",
        )


def setup(app: Sphinx) -> None:
    app.add_directive("lab", LabDirective)
    app.add_directive("lab-code", CodeDirective)
    app.connect("doctree-read", keep_links_to_labs)
    app.connect("html-page-context", add_script)
    app.connect("build-finished", write_files)
