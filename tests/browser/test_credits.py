"""The footer, and the page that lists everything of other people's that the site serves."""

import json
import re
from fnmatch import fnmatch

from bs4 import BeautifulSoup
from building.credits import WORKS
from serving import ROOT, SITE, serious_faults

# What the build makes from the project's own sources.
GENERATED = (
    "book/*.html",
    "book/*.ipynb",
    "_images/*",
    "_sources/*",
    "_static/live/live.*",
    "_static/passages.js",
)


def markup(name):
    return BeautifulSoup((SITE / name).read_text("utf-8"), "html.parser")


def served():
    """List the site's files, without the pages and indexes at its top."""
    return [path.relative_to(SITE).as_posix() for path in SITE.glob("*/**/*") if path.is_file()]


def test_every_file_on_the_site_is_ours_or_is_credited():
    ours = [f"_static/{path.name}" for path in (ROOT / "_static").iterdir()]
    ours += [f"_static/lab/{path.name}" for path in (ROOT / "book/lab/web").iterdir()]
    credited = [pattern for work in WORKS for pattern in work["files"]]
    known = [*GENERATED, *ours, *credited]
    files = served()
    assert [name for name in files if not any(fnmatch(name, each) for each in known)] == []
    assert [each for each in credited if not any(fnmatch(name, each) for name in files)] == []


def test_every_work_has_a_row_with_its_licence():
    rows = [row.select("td") for row in markup("credits.html").select(".credits tbody tr")]
    licensed = [name.a.text for name, _, licence in rows if licence.text.strip()]
    assert licensed == [work["name"] for work in WORKS]


def test_every_package_inside_a_bundle_is_named():
    maps = "".join(path.read_text("utf-8") for path in SITE.glob("_static/*/*.map"))
    in_the_theme = set(re.findall(r"node_modules/((?:@[\w-]+/)?[\w-]+)", maps))
    locked = json.loads((ROOT / "package-lock.json").read_text("utf-8"))["packages"]
    from_npm = {
        path.rpartition("node_modules/")[2]
        for path, entry in locked.items()
        if path and not entry.get("dev") and "esbuild" not in path
    }
    assert "bootstrap" in in_the_theme and "minisearch" in from_npm
    text = markup("credits.html").select_one(".credits").text.lower()
    assert [name for name in in_the_theme | from_npm if name not in text] == []


def test_the_page_has_the_texts_of_the_licences():
    texts = " ".join(each.text for each in markup("credits.html").select(".credits pre"))
    holders = ["Mozilla Public", "PYTHON SOFTWARE FOUNDATION", "NumPy Developers", "2010 openpyxl"]
    holders += ["Interactive Data Lab", "Luca Ongaro", "Apache License", "SIL OPEN FONT LICENSE"]
    holders += ["the Sphinx team", "The Bootstrap Authors", "PharmGKB"]
    assert [each for each in holders if each not in texts] == []


def test_a_labs_link_and_its_footer_lead_to_the_page(visit, site):
    lab = markup("book/lab/regions.html")
    assert lab.select_one(".lab-credit a")["href"].startswith("../../credits.html#")
    footer = lab.select_one("footer .site-credit")
    assert "MIT licence" in footer.text
    assert footer.select("a[href='https://doi.org/10.2202/1544-6115.1560']")
    page = visit(site, "book/index.html", width=390).page
    page.get_by_role("link", name="how to cite this book").click()
    page.wait_for_url(f"{site}credits.html#how-to-cite")
    assert page.locator("html").evaluate("box => box.scrollWidth - box.clientWidth") <= 1
    assert serious_faults(page, "main") == []
