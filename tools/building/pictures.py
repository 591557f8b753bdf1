"""Draw a reference page's pictures at build time, from the code that the page shows.

In an ``eval-rst`` block, ``.. picture:: ALT TEXT`` runs the block of code before it, and shows the
axes that this code names ``ax``. A page's pictures share one namespace.
"""

import hashlib
import io
import os
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from docutils import nodes
from docutils.parsers.rst import Directive
from sphinx.application import Sphinx


class Picture(Directive):
    """An image whose file `draw_pictures` has yet to make."""

    required_arguments = 1
    final_argument_whitespace = True

    def run(self) -> list[nodes.Node]:
        return [nodes.paragraph("", "", nodes.image(alt=self.arguments[0], width="640px"))]


def draw_pictures(app: Sphinx, doctree: nodes.document) -> None:
    """Give each picture a file, named by its hash as the notebooks' figures are."""
    namespace: dict[str, Any] = {}
    code = ""
    for node in doctree.findall(nodes.Element):
        if isinstance(node, nodes.literal_block):
            code = node.astext()
        elif isinstance(node, nodes.image) and "uri" not in node:
            exec(code, namespace)
            figure, png = namespace.pop("ax").figure, io.BytesIO()
            figure.savefig(png, format="png", dpi=200)
            plt.close(figure)
            path = Path(app.doctreedir, f"{hashlib.sha256(png.getvalue()).hexdigest()}.png")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(png.getvalue())
            node["uri"] = "/" + Path(os.path.relpath(path, app.srcdir)).as_posix()


def setup(app: Sphinx) -> None:
    app.add_directive("picture", Picture)
    # Before Sphinx collects the page's images, which it does at the default priority of 500.
    app.connect("doctree-read", draw_pictures, priority=400)
