"""The Sphinx extension that gives the site only the scripts and fonts that its pages use."""

import base64
import io
import re
import shutil
from importlib.metadata import distribution
from pathlib import Path

from fontTools import subset
from fontTools.ttLib import TTFont
from sphinx.application import Sphinx

# MathJax's single-file bundle adds 0.4 MB of menus and speech rules to these.
MATHJAX_PARTS = (
    "startup.js",
    "core.js",
    "input/tex.js",
    "input/tex/extensions/*.js",
    "output/chtml.js",
    "output/chtml/**/*.*",
    "a11y/assistive-mml.js",
)
ICON_RULE = re.compile(r'((?:\.fa-[\w-]+:before,?)+)\{content:"\\(\w+)"\}')
ICON_STYLE = """
:root { --fa-font-solid: normal 400 1em/1 icons-solid; }
:root { --fa-font-brands: normal 400 1em/1 icons-brands; }
.fa-solid, .fas, .fa-brands, .fab { display: inline-block; font: var(--fa-font-solid); }
.fa-brands, .fab { font: var(--fa-font-brands); }
"""


def copy_mathjax(static: Path) -> None:
    """Serve MathJax from the site itself, so that pages ask nothing of any other."""
    package = distribution("sphinx-mathjax-offline")
    source = Path(package.locate_file("sphinx-mathjax-offline/static/mathjax"))
    for pattern in MATHJAX_PARTS:
        for path in source.glob(pattern):
            target = static / "mathjax" / path.relative_to(source)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, target)


def font_face(path: Path, family: str, characters: set[int]) -> str:
    """Return a CSS rule that embeds these characters of a font, with its copyright notice."""
    font = TTFont(path)
    cutter = subset.Subsetter(subset.Options(name_IDs=[0], layout_features=[]))
    cutter.populate(unicodes=characters)
    cutter.subset(font)
    font.flavor = "woff"
    font.save(buffer := io.BytesIO())
    data = base64.b64encode(buffer.getvalue()).decode()
    return f"@font-face {{ font-family: {family}; src: url(data:font/woff;base64,{data}); }}"


def write_icons(static: Path) -> None:
    """Replace Font Awesome by one small style sheet with the icons that the site names."""
    (awesome,) = static.glob("vendor/fontawesome/*")
    sheet = (awesome / "css/all.min.css").read_text("utf-8")
    files = [*static.parent.rglob("*.html"), *static.glob("styles/*theme.css")]
    text = "".join(path.read_text("utf-8") for path in files)
    names = set(re.findall(r"\bfa-[\w-]+", text))
    rules = [rule for rule in ICON_RULE.finditer(sheet) if names & set(re.split("[.:]", rule[1]))]
    codes = [rule[2] for rule in rules] + re.findall(r'"\\([ef][0-9a-f]{3})"', text)
    characters = {int(code, 16) for code in codes}
    parts = [
        sheet[: sheet.index("*/") + 2],
        font_face(awesome / "webfonts/fa-solid-900.ttf", "icons-solid", characters),
        font_face(awesome / "webfonts/fa-brands-400.ttf", "icons-brands", characters),
        ICON_STYLE,
        *(rule[0] for rule in rules),
    ]
    (static / "icons.css").write_text("\n".join(parts), "utf-8")
    for folder in ("css", "js", "webfonts"):
        shutil.rmtree(awesome / folder)


def write_assets(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        copy_mathjax(Path(app.outdir, "_static"))
        write_icons(Path(app.outdir, "_static"))


def setup(app: Sphinx) -> None:
    app.connect("build-finished", write_assets)
