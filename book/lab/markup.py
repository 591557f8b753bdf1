"""A lab as HTML. The build writes the first answer with it, and the worker every later one."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from itertools import groupby
from typing import Any

from lab.definition import Answer, Lab, Upload, find
from lab.entries import Number, Seed, spelt
from mmcm.form.parts import Menu, Offer, Table, html_table
from mmcm.widgets.controls import Choice, Control
from mmcm.wording import html_text

# The groups have the names of Pygments' classes, so that the theme colours this as other code.
_TOKEN = re.compile(
    r"""(?P<s>"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')|(?P<k>\b(?:import|as|for|in|True|False)\b)"""
    r"|(?P<m>\b\d[\d.]*(?:e-\d+)?)|\w+|\W"
)
_SOURCES = """<div class="lab-control lab-sources">
<label for="lab-file">Your table, as CSV or xlsx</label>
<input type="file" id="lab-file" aria-describedby="lab-private">
<small id="lab-private">Or drop it here. It never leaves this page.</small>
<button type="button" class="lab-sample">Use the sample</button>
<details><summary>Paste a table</summary>
<textarea id="lab-paste" rows="5" wrap="off" spellcheck="false" autocomplete="off"
aria-label="A table to analyse, with a name above each column"></textarea></details>
</div><div data-part="menus">{menus}</div>"""
_SAVING = """<p class="lab-saving">
<button type="button" data-save="report" disabled>Save the report</button>
<button type="button" data-save="svg" disabled>Save the figure as SVG</button>
<button type="button" data-save="png" disabled>Save the figure as PNG</button>
<button type="button" data-save="csv" disabled hidden>Save the table as CSV</button></p>"""


def replies(name: str, request: str, content: bytes | None = None) -> Iterator[str]:
    """Answer the script's request, in JSON: the settings used, the charts and the page's parts."""
    lab, asked = find(name), json.loads(request)
    settings, problems = lab.read(asked["settings"], asked.get("earlier", ()))
    stated = [name for name, _ in asked["settings"]]
    upload = Upload(asked.get("name", ""), content, asked.get("choices", {}), stated)
    for answer in lab.answers(settings, upload):
        used = {**settings, **answer.settings}
        reply: dict[str, object] = {
            "settings": {key: spelt(value) for key, value in used.items()},
            "problems": [{"setting": each.setting, "text": each} for each in problems],
            "progress": answer.progress,
            "waiting": answer.waiting,
        }
        if answer.sentence or not answer.waiting:
            reply |= {"charts": answer.charts, "parts": parts(answer), "csv": answer.csv}
            reply["caption"] = answer.caption
            if not lab.takes_upload:  # the caption of a reader's table has its settings already
                reply["caption"] = f"{answer.caption} {settings_in_words(lab, used)}".strip()
        yield json.dumps(reply, allow_nan=False)


def settings_in_words(lab: Lab, settings: Mapping[str, Any]) -> str:
    """List the settings that are in use, for a saved figure."""
    optional = {name: each for name, each in lab.controls.items() if each.value is None}
    if any(settings[name] is None for name in optional):
        unused = set(optional)
    else:
        unused = {name for box in optional.values() for name in getattr(box, "replaces", ())}
    words = []
    for name, control in lab.controls.items():
        if name not in unused:
            write = control.text if isinstance(control, Choice) else spelt
            words.append(f"{control.label}: {write(settings[name])}")
    return "; ".join(words) + "."


def parts(answer: Answer) -> dict[str, str]:
    """Return the content of each element that has a data-part attribute."""
    return {
        "source": escape(answer.source),
        "refusal": escape(answer.refusal),
        "sentence": escape(answer.sentence),
        "offers": "".join(map(_offer, answer.offers)),
        "warnings": "".join(f"<p>{escape(text)}</p>" for text in answer.warnings),
        "lead": _blocks(answer.lead),
        "details": _blocks(answer.details),
        "menus": _menus(answer.menus, folded=False),
        "more": _menus(answer.menus, folded=True),
        "code": _coloured(answer.code) or "# There is no result at these settings.",
    }


def page(lab: Lab, answer: Answer, pictures: Sequence[str], status: str) -> str:
    """Return a lab at its default answer, with its controls off until the script takes them."""
    shown = parts(answer)
    controls = _controls(lab)
    if lab.takes_upload:
        controls = (
            f"{_SOURCES.format(menus=shown['menus'])}{controls}"
            '<details class="lab-more"><summary>More choices</summary>'
            f'<div data-part="more">{shown["more"]}</div></details>'
        )
    charts = "".join(f'<div class="lab-chart" aria-hidden="true">{each}</div>' for each in pictures)
    # A doubt about the reader's own data must be read before the answer.
    warnings = f'<div data-part="warnings" aria-live="polite">{shown["warnings"]}</div>'
    above, below = (warnings, "") if answer.source else ("", warnings)
    return f"""<div class="lab-head"><p class="lab-title" id="lab-title">{escape(lab.title)}</p>
<p class="lab-status" role="status">{status}</p>
<progress aria-label="Progress" hidden></progress>
<button type="button" class="lab-stop" hidden>Stop</button></div>
<div class="lab-problems" role="alert"></div>
<div class="lab-bench">
<fieldset class="lab-controls" aria-label="Settings" disabled>{controls}</fieldset>
<div class="lab-view"><p data-part="source">{shown["source"]}</p>
<p data-part="refusal" role="alert">{shown["refusal"]}</p>
{above}<div data-part="lead">{shown["lead"]}</div>
<div class="lab-picture" role="img" aria-labelledby="lab-sentence">{charts}</div>
<p data-part="sentence" id="lab-sentence" aria-live="polite" aria-atomic="true" tabindex="-1"
>{shown["sentence"]}</p><div data-part="offers">{shown["offers"]}</div></div></div>
{below}<div data-part="details">{shown["details"]}</div>{_SAVING}"""


def _coloured(code: str) -> str:
    return "".join(
        f'<span class="{each.lastgroup}">{escape(each[0])}</span>'
        if each.lastgroup
        else escape(each[0])
        for each in _TOKEN.finditer(code)
    )


def _controls(lab: Lab) -> str:
    rows = {name: row for row in lab.rows for name in row}
    html = ""
    for name, control in lab.controls.items():
        if name not in rows and not isinstance(control, Number):
            html += _control(name, control, name in lab.guesses)
            continue
        row = rows.get(name, [name])
        if name == row[0]:
            boxes = "".join(
                f"<label>{escape(lab.controls[key].label)}{_box(key, lab.controls[key])}</label>"
                for key in row
            )
            html += f'<div class="lab-control lab-row">{boxes}</div>'
    return html


def _box(name: str, control: Control) -> str:
    # A phone's keypad for decimals has no minus sign.
    keypad = _flag('inputmode="decimal"', control.values[0] >= 0)
    replaces = " ".join(getattr(control, "replaces", ()))
    # The placeholder lets the style for paper leave out an empty box.
    optional = _flag(f'data-replaces="{replaces}" placeholder=" "', bool(replaces))
    return (
        f'<input type="text" id="lab-{name}" name="{name}" value="{spelt(control.value)}"'
        f'{keypad}{optional} autocomplete="off">'
    )


def _control(name: str, control: Control, guessed: bool) -> str:
    label, value = escape(control.label), spelt(control.value)
    if isinstance(control, Choice):
        buttons = "".join(
            f'<label><input type="radio" name="{name}" value="{spelt(each)}" autocomplete="off"'
            f"{_flag('data-guessed=true', guessed)}{_flag('checked', each == control.value)}>"
            f"{escape(control.text(each))}</label>"
            for each in control.values
        )
        return f'<fieldset class="lab-control"><legend>{label}</legend>{buttons}</fieldset>'
    stops = [spelt(each) for each in control.values]
    mover = (
        f'<button type="button" class="lab-next" data-for="{name}">Next seed</button>'
        if isinstance(control, Seed)
        else f'<input type="range" data-for="{name}" data-stops="{" ".join(stops)}" '
        f'max="{len(stops) - 1}" value="{stops.index(value)}" aria-label="{label}" '
        f'aria-valuetext="{value}" autocomplete="off">'
    )
    return (
        f'<div class="lab-control lab-number"><label for="lab-{name}">{label}</label>'
        f"{_box(name, control)}{mover}</div>"
    )


def _offer(offer: Offer, text: str = "") -> str:
    """Write a button. It may show a shorter text than the one that is read aloud."""
    values = {key: x if isinstance(x, str) else spelt(x) for key, x in offer.settings.items()}
    label = f' aria-label="{escape(offer.text)}"' if text else ""
    return (
        f'<button type="button" data-offer="{escape(json.dumps(values))}"{label}>'
        f"{escape(text or offer.text)}</button>"
    )


def _menus(menus: Sequence[Menu], folded: bool) -> str:
    html, seen = "", Counter[str]()
    for section, neighbours in groupby(menus, lambda menu: menu.section):
        controls = ""
        for menu in neighbours:
            seen[menu.option] += 1
            key = f"lab-{menu.option}"
            if seen[menu.option] > 1:
                key += f"-{seen[menu.option]}"
            if menu.folded == folded:
                label = f'<label for="{key}">{escape(menu.label)}</label>'
                controls += f'<div class="lab-control lab-menu">{label}{_menu(menu, key)}</div>'
        if section and controls:
            legend = f"<legend>{escape(section)}</legend>"
            controls = f'<fieldset class="lab-section">{legend}{controls}</fieldset>'
        html += controls
    return html


def _menu(menu: Menu, key: str) -> str:
    common = f'id="{key}" data-menu="{escape(menu.name)}" autocomplete="off"'
    if menu.options is None:
        return f'<input type="text" {common} value="{escape(menu.value)}">'
    several = isinstance(menu.value, list)
    chosen = set(menu.value) if several else {menu.value}
    options = "".join(
        f'<option value="{escape(value)}"{_flag("selected", value in chosen)}>'
        f"{escape(text)}</option>"
        for value, text in menu.options.items()
    )
    if not several:
        return f"<select {common}>{options}</select>"
    hint = "<small>Ctrl-click or ⌘-click adds or removes one.</small>"
    return f'<select {common} multiple size="5">{options}</select>{hint}'


def _flag(attribute: str, on: bool) -> str:
    return f" {attribute}" if on else ""


def _blocks(blocks: Sequence[Table | str]) -> str:
    return "".join(_table(x) if isinstance(x, Table) else f"<p>{escape(x)}</p>" for x in blocks)


def _table(table: Table) -> str:
    buttons = [_offer(offer, row[0]) for offer, row in zip(table.opens, table.rows, strict=False)]
    html = html_table(table, buttons)
    for name, offer in zip(table.header, table.chooses, strict=False):
        if offer:
            heading = f'<th scope="col">{html_text(name)}</th>'
            html = html.replace(heading, f'<th scope="col">{_offer(offer, name)}</th>', 1)
    classes = "lab-table" + _flag("lab-panel", bool(table.opens))
    classes += _flag("lab-first-rows", bool(table.chooses))
    return (
        f'<div class="{classes}" role="group" aria-label="{escape(table.caption)}" tabindex="0">'
        f"{html}</div>"
    )
