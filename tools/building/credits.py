"""The Sphinx extension that writes credits.html, and gives the footer its citation.

The page says how to cite, and lists everything of other people's that the site serves.
"""

import json
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatch
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import yaml
from sphinx.application import Sphinx
from sphinx.config import Config

from building import labs
from building.lab_runtime import ROOT

WORKS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))["work"]


@dataclass
class Credit:
    """A row of the page's table, and the text of its licence if that stands alone."""

    name: str
    use: str
    url: str
    licence: str
    version: str = ""
    text: str = ""


def installed_text(package: str, pattern: str) -> str:
    """Read the files of an installed distribution that match a pattern."""
    paths = [path for path in distribution(package).files or [] if fnmatch(path, pattern)]
    if not paths:
        raise FileNotFoundError(f"{package} has no file {pattern}. Update credits.toml.")
    return "\n".join(path.read_text("utf-8") for path in paths)


def from_distribution(package: str) -> dict[str, str]:
    metadata = distribution(package).metadata
    # Older packages give the licence's whole text, whose first line is its name.
    licence = metadata.get("License-Expression") or metadata.get("License", "")
    return {
        "version": metadata["Version"],
        "licence": licence.partition("\n")[0].removesuffix(" License").replace(" ", "-"),
        "text": installed_text(package, "*.dist-info/*LICENSE*"),
    }


def from_lock_file(package: str) -> dict[str, str]:
    packages = json.loads((ROOT / "package-lock.json").read_text("utf-8"))["packages"]
    entry = packages[f"node_modules/{package}"]
    return {"version": entry["version"], "licence": entry["license"]}


def mit_licence(holder: str) -> dict[str, str]:
    ours = (ROOT / "LICENSE").read_text("utf-8")
    terms = ours[ours.index("Permission is hereby granted") :]
    return {"licence": "MIT", "text": f"Copyright (c) {holder}\n\n{terms}"}


def credit(work: dict[str, Any]) -> Credit:
    """Complete an entry of credits.toml from the sources that it names."""
    facts = {}
    if "package" in work:
        facts = from_distribution(work["package"])
    if "npm" in work:
        facts = from_lock_file(work["npm"])
    if "mit_holder" in work:
        facts = mit_licence(work["mit_holder"])
    if "notice" in work:
        facts["text"] = (ROOT / work["notice"]).read_text("utf-8")
    if "notice_in_package" in work:
        facts["text"] = installed_text(*work["notice_in_package"])
    if "licence" in work:
        facts["licence"] = work["licence"]
    return Credit(work["name"], work["use"], work["url"], **facts)


def credits_page(app: Sphinx) -> Iterator[tuple[str, dict[str, Any], str]]:
    works, runtime_notice = WORKS, ""
    if isinstance(runtime := labs.runtime(), Path):
        runtime_notice = (runtime / "NOTICE.txt").read_text("utf-8")
    else:
        works = [work for work in WORKS if "/runtime/" not in work["files"][0]]
    context = {
        "title": "Credits and licences",
        "credits": [credit(work) for work in works],
        "own_licence": (ROOT / "LICENSE").read_text("utf-8"),
        "runtime_notice": runtime_notice,
    }
    yield "credits", context, "credits.html"


def add_citation(app: Sphinx, config: Config) -> None:
    """Give CITATION.cff to the templates."""
    config.html_context["citation"] = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))


def setup(app: Sphinx) -> None:
    app.connect("config-inited", add_citation)
    app.connect("html-collect-pages", credits_page)
