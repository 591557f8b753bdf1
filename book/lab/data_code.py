"""The Python that repeats what the data lab did."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mmcm.form.page import Page
from mmcm.form.request import BLANK
from mmcm.form.rows import Rows
from mmcm.form.source import Source
from mmcm.tables.cells import as_text, is_blank, is_number
from mmcm.tables.columns import read_columns

_SAMPLE = "mmcm.datasets.warfarin().query(\"race == 'Asian'\")"
_LOOP = """]:
    result = mmcm.contrast_test(table[y], groups, nan_policy='omit', **options)
    tests.append([y, g, result.pvalue])
"""
_HOLM = """tests = pd.DataFrame(tests, columns=["response", "genotype", "p"]).sort_values("p")
tests["holm"] = (tests.p * np.arange(len(tests), 0, -1)).cummax().clip(upper=1)
print(tests.to_string())"""


def program(page: Page, name: str | None) -> str:
    """Write the lines that read the file `name`, or the sample, and print the same tests."""
    if page.source and page.analysis:
        return _one_test(page, page.source, name, page.analysis.rows)
    tested = [pair.analysis.rows for pair in page.pairs if pair.analysis]
    if page.source and tested:
        return _panel(page.source, name, tested)
    return ""


def _one_test(page: Page, source: Source, name: str | None, rows: Rows) -> str:
    columns = f"table[{rows.request.response!r}], {_groups(rows)}"
    arguments = "".join(
        f"    {line},\n" for line in [columns, *_options(rows), "nan_policy='omit'"]
    )
    base = next(group for group in page.groups if np.isnan(group.low))
    reference = "" if base is page.groups[0] else f"reference={base.label!r}"
    return (
        f"import mmcm\n\n{_reading(source, name, [rows])}\n"
        f"result = mmcm.contrast_test(\n{arguments})\n"
        f"print(result)\nprint(result.by_group({reference}))"
    )


def _panel(source: Source, name: str | None, tested: Sequence[Rows]) -> str:
    """Read the file once for each response, as each has its own limit and its own rows."""
    code = "import numpy as np\nimport pandas as pd\n\nimport mmcm\n\ntests = []\n"
    for response in dict.fromkeys(rows.request.response for rows in tested):
        own = [rows for rows in tested if rows.request.response == response]
        code += f"{_reading(source, name, own)}\ny = {response!r}\nfor g, groups, options in [\n"
        for rows in own:
            options = ", ".join(_options(rows))
            code += f"    ({rows.request.genotype!r}, {_groups(rows)}, dict({options})),\n"
        code += _LOOP
    return code + _HOLM


def _reading(source: Source, name: str | None, tested: Sequence[Rows]) -> str:
    """Write the lines that make `table`, for tests of one response."""
    request = tested[0].request
    judged = [column for column, _ in request.where]
    if request.flag_values:
        judged.append(request.flag)
    judged = list(dict.fromkeys(judged))
    if name is None:
        lines = _reading_the_sample(tested[0])
        cells = f"{_SAMPLE}[{judged!r}].astype('string')"
    else:
        options = _read_options(tested)
        layout: dict[str, Any] = {"sheet": source.sheet, "header": source.header}
        if not _reads_alike(tested, options):
            layout |= {"header": source.table.header, "skip": _unused_rows(tested)}
        lines = [f"table = {_read_table(name, options | layout)}"]
        cells = _read_table(name, {"columns": judged, "text": judged} | layout)
    if judged:
        lines.append(f"cells = {cells}.fillna({BLANK!r})")
    if request.flag_values:
        lines += _flagging(tested[0])
    if request.where:
        conditions = [f"cells[{column!r}].eq({value!r})" for column, value in request.where]
        lines.append(f"table = table[{' & '.join(conditions)}]")
    return "\n".join(lines)


def _reading_the_sample(rows: Rows) -> list[str]:
    request, lines = rows.request, [f"table = {_SAMPLE}"]
    if request.missing:
        codes = [float(word) for word in request.missing if word.replace(".", "", 1).isdecimal()]
        lines.append(f"table = table.mask(table.isin({[*request.missing, *codes]!r}))")
    if rows.has_limit:  # no cell of the sample is below one
        lines.append(f"table[{request.response + '_censored'!r}] = False")
    return lines


def _read_options(tested: Sequence[Rows]) -> dict[str, Any]:
    rows, request = tested[0], tested[0].request
    flagged = set(rows.table.by_name[request.response][rows.flagged].tolist())
    words = [cell for cell in flagged if not is_number(cell) and not is_blank(cell)]
    return {
        "columns": list(dict.fromkeys(name for each in tested for name in each.request.columns)),
        # Otherwise read_table would take the genotype of a deleted gene for a missing value.
        "text": [each.request.genotype for each in tested if each.calls.dtype == object],
        "missing": [*request.missing, *sorted(words if request.limit is not None else [])],
        "decimal": request.decimal,
        "limits": {request.response: request.limit} if rows.has_limit else None,
    }


def _reads_alike(tested: Sequence[Rows], options: Mapping[str, Any]) -> bool:
    """Whether the rows that the lab passes over, such as one of units, do `read_table` no harm."""
    settings = {key: value for key, value in options.items() if key != "columns"}
    try:
        data, _ = read_columns(tested[0].whole, options["columns"], **settings)
    except ValueError:
        return False
    for rows in tested:
        compared = rows.complete & ~rows.flagged
        for name, column in rows.data.items():
            if data[name][rows.selected][compared].tolist() != column[compared].tolist():
                return False
    return True


def _unused_rows(tested: Sequence[Rows]) -> list[int]:
    used = [rows.table.numbers[~rows.absent[rows.request.genotype]] for rows in tested]
    return np.setdiff1d(tested[0].whole.numbers, np.concatenate(used)).tolist()


def _flagging(rows: Rows) -> list[str]:
    request = rows.request
    response, marks = f"table[{request.response!r}]", f"table[{request.response + '_censored'!r}]"
    lines = [f"flagged = cells[{request.flag!r}].isin({list(request.flag_values)!r})"]
    if request.limit is not None:
        lines.append(f"{response} = {response}.mask(flagged, {as_text(request.limit)})")
    lines.append(f"{marks} |= flagged" if rows.has_limit else f"{marks} = flagged")
    return lines


def _groups(rows: Rows) -> str:
    column = f"table[{rows.request.genotype!r}]"
    return f"{column}.map({rows.groups.names!r})" if rows.groups.by_reader else column


def _options(rows: Rows) -> list[str]:
    """Return the arguments of `contrast_test` that follow the response and the groups."""
    arguments = []
    if rows.request.covariates:
        # The lab takes labels such as the sites 01 and 02 for categories. Code must say so.
        kinds = {name: "category" for name, x in rows.adjust_for.items() if x.dtype == object}
        cast = f".astype({kinds!r})" if kinds else ""
        arguments.append(f"covariates=table[{list(rows.request.covariates)!r}]{cast}")
    if rows.censored is not None:
        arguments.append(f"censored=table[{rows.request.response + '_censored'!r}]")
    return [*arguments, _keywords(rows.options())]


def _read_table(name: str, options: Mapping[str, Any]) -> str:
    given = {key: value for key, value in options.items() if value}
    return f"mmcm.read_table({name!r}, {_keywords(given)})"


def _keywords(options: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={value!r}" for key, value in options.items())
