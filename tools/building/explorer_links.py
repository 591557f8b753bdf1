"""The Sphinx extension that lets a page link to an explorer at given settings, or to a figure."""

import re

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

# As in ../method/02-maximum-contrast.html?maf=0.12#favoured_contrast
ADDRESS = re.compile(
    r"(?P<chapter>(?:[\w.]+/)*(?:\d\d-[\w-]+|index))\.html(?:\?(?P<query>[^#\s]*))?#(?P<anchor>[\w-]+)"
)


def keep_addresses(app: Sphinx, doctree: nodes.document) -> None:
    """Leave such a link as it is, where MyST would look for a source file of that name."""
    for node in list(doctree.findall(addnodes.pending_xref)):
        target = node["reftarget"].replace(" ", "%20")  # MyST has decoded it
        if node.get("reftype") == "myst" and ADDRESS.fullmatch(target):
            link = nodes.reference("", "", *node.children, refuri=target, internal=True)
            node.replace_self(link)


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", keep_addresses)
