"""Work a chapter's cells in the browser."""

import json
import re

from chapters import portable
from serving import ROOT, SITE

CHAPTERS = {
    path.relative_to(ROOT).with_suffix(".html").as_posix(): path for path in portable.chapters()
}


def facts(name):
    """Return what the build tells a page's script."""
    page = (SITE / name).read_text("utf-8")
    return json.loads(re.search(r'id="live-facts">(.*?)</script>', page)[1])


def press(element, label):
    element.get_by_role("button", name=label, exact=True).click()


def output(cell):
    """Wait for a cell's run to end, and return what it shows."""
    cell.and_(cell.page.locator("[data-state]:not([data-state=running])")).wait_for()
    return cell.locator(".live-output").inner_text()


def write(cell, text):
    """Replace a cell's code, once CodeMirror has taken over."""
    cell.get_by_role("textbox").click()
    cell.locator(".cm-content").press("ControlOrMeta+a")
    cell.page.keyboard.insert_text(text)


def run(cell, text=None):
    if text is not None:
        write(cell, text)
    press(cell, "Run")
    return output(cell)
