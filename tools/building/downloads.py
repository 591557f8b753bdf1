"""The Sphinx extension that lets a reader take a chapter away: notebook, wheel and Binder."""

import json
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

import nbformat
from chapters import portable
from hatchling.builders.wheel import WheelBuilder
from nbformat.v4 import new_code_cell, new_markdown_cell
from sphinx.application import Sphinx
from sphinx.config import Config

import mmcm

WHEEL = f"mmcm-{mmcm.__version__}-py3-none-any.whl"
INSTALL = f'pip install "./{WHEEL}[notebooks]"'
NEEDS = f"""**This notebook needs the book's package,** `mmcm` {mmcm.__version__} or later. It is
linked at the foot of each chapter's web page. To install or upgrade it, run this with Python 3.11
or later, in the folder where you saved it:

```sh
{INSTALL}
jupyter lab
```

Then choose **Run ▸ Run All Cells** to draw the figures and start the sliders."""
# In place of NEEDS once the wheel's address is known: to the build, or else to _static/install.js.
INSTALLS_ITSELF = f"""**Run all the cells** to draw the figures and start the sliders, in JupyterLab
or Google Colab. They need Python 3.11 or later, and the book's package, `mmcm` {mmcm.__version__}
or later. The next cell fetches it from the book's website if it is missing. To upgrade an older
version, run the line with `%pip` alone, and restart the kernel."""
INSTALLER = """try:
    import mmcm
except ModuleNotFoundError:
    %pip install --quiet "mmcm[chapters] @ WHEEL_ADDRESS\""""


def opening_cells(wheel_address: str | None) -> list[nbformat.NotebookNode]:
    """Return the cells that follow a download's title, and see to the package."""
    if wheel_address is None:
        return [new_markdown_cell(NEEDS, id="needs")]
    return [
        new_markdown_cell(INSTALLS_ITSELF, id="installs-itself"),
        new_code_cell(INSTALLER.replace("WHEEL_ADDRESS", wheel_address), id="installer"),
    ]


def published_wheel(site_address: str) -> str | None:
    """Return the wheel's address, if _config.yml gives the site's."""
    if not site_address:
        return None
    # A shell reads the command, so the address keeps no character that means anything to one.
    return quote(f"{site_address.rstrip('/')}/_static/{WHEEL}", safe=":/%")


def link_repository(app: Sphinx, config: Config) -> None:
    """Show the repository's buttons once _config.yml gives its address."""
    options = config.html_theme_options
    url = options["repository_url"] = options["repository_url"].rstrip("/").removesuffix(".git")
    options["use_repository_button"] = options["use_issues_button"] = bool(url)


def binder_address(repository: str, branch: str, page: str) -> str:
    """Return the address that opens a page of the student copy, which .binder/postBuild writes."""
    name = repository.removeprefix("https://github.com/")
    source = f"gh/{name}" if name != repository else f"git/{quote(repository, safe='')}"
    notebook = f"class/{page.removeprefix('book/')}.ipynb"
    return f"https://mybinder.org/v2/{source}/{quote(branch, safe='')}?urlpath=lab/tree/{notebook}"


def add_panel(
    app: Sphinx, pagename: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    """End each chapter with the way to run it. _static/install.js adds the address."""
    if context.get("page_source_suffix") != ".ipynb" or pagename == app.config.root_doc:
        return
    notebook = context["pathto"](f"_sources/{pagename}.ipynb", resource=True)
    wheel = context["pathto"](f"_static/{WHEEL}", resource=True)
    options = app.config.html_theme_options
    binder = ""
    if options["repository_url"]:
        address = binder_address(options["repository_url"], options["repository_branch"], pagename)
        binder = (
            f'<p>Or install nothing, and <a href="{escape(address)}">open it on Binder</a>.</p>'
        )
    cells = escape(json.dumps(opening_cells("WHEEL_ADDRESS")))
    context["body"] += (
        f'<aside class="run-it" aria-label="Run this page yourself" data-cells="{cells}">'
        f'<p><strong>Run this page yourself.</strong> <a href="{notebook}" download>Download the '
        "notebook</a>, and open it in JupyterLab or upload it to Google Colab. It needs "
        f'<a class="wheel" href="{wheel}" download>the book\'s package</a> and Python 3.11 or '
        "later. This installs the package with JupyterLab, which <code>jupyter lab</code> then "
        "starts:</p>"
        f'<div class="highlight"><pre><span class="install">{INSTALL}</span></pre></div>'
        f"{binder}</aside>"
    )


def write_downloads(app: Sphinx, error: Exception | None) -> None:
    """Build the wheel, and replace the notebooks' sources by versions that read well alone."""
    if error is not None:
        return
    root, site = Path(app.srcdir), Path(app.outdir)
    for target in (site / "_sources").rglob("*.ipynb"):
        source = root / target.relative_to(site / "_sources")
        notebook = portable.convert(source, for_class=False, book=root / "book")
        notebook.cells[1:1] = opening_cells(published_wheel(app.config.html_baseurl))
        nbformat.write(notebook, target)
    list(WheelBuilder(str(root)).build(directory=str(site / "_static"), versions=["standard"]))


def setup(app: Sphinx) -> None:
    app.connect("config-inited", link_repository)
    app.connect("html-page-context", add_panel)
    app.connect("build-finished", write_downloads)
