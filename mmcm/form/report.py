"""The tables that go with an answer: the groups, the test, the rows used, and a panel."""

import math
from collections.abc import Sequence

import numpy as np

from mmcm import checks
from mmcm.comparisons import GroupRow
from mmcm.form.analysis import Analysis
from mmcm.form.export import as_csv
from mmcm.form.panel import Pair
from mmcm.form.parts import Offer, Table, few
from mmcm.form.rows import Rows
from mmcm.results import ContrastTestResult
from mmcm.wording import format_pvalue, group_name, listed, method_name, number

_VARIANCES = {True: "pooled variance", False: "separate variances", "both": "both variance models"}


def caption(analyses: Sequence[Analysis]) -> str:
    """Say which columns, rows, scale, test and covariates some tests used."""
    requests = [analysis.rows.request for analysis in analyses]
    responses = list(dict.fromkeys(request.response for request in requests))
    genotypes = list(dict.fromkeys(request.genotype for request in requests))
    tests = dict.fromkeys(_test(analysis.result) for analysis in analyses)
    scales = {each.rows.request.response: _scale(each.result) for each in analyses}
    scale = scales[responses[0]]
    if len(set(scales.values())) > 1:
        scale = ", ".join(f"{scales[name]} for {name}" for name in responses)
    return (
        f"{few(responses, 5)} by {few(genotypes, 5)}. Rows: {_conditions(analyses[0].rows)}. "
        f"Scale: {scale}. Test: {'; or '.join(tests)}. "
        f"Covariates: {', '.join(requests[0].covariates) or 'none'}."
    )


def _test(result: ContrastTestResult) -> str:
    name = "t test of two groups" if result.pattern is None else method_name(result.method)
    model = ", censored model" if result.n_censored.any() else ""
    return f"{name}, {_VARIANCES[result.equal_var]}{model}"


def _scale(result: ContrastTestResult) -> str:
    return "logarithms" if result.log else "no logarithms"


def _conditions(rows: Rows) -> str:
    return " and ".join(f"{column} is {value}" for column, value in rows.request.where) or "all"


def by_group(analysis: Analysis, groups: list[GroupRow]) -> list[Table | str]:
    """Give the `comparison` of a table's groups, and say how its rows were analysed."""
    result, rows, request, notes = analysis.result, analysis.rows, analysis.rows.request, []
    if request.log is None and (rows.y <= 0).any():
        notes.append("No logarithms are taken, since some values are zero or negative.")
    if request.covariates:
        roles = [_role(name, rows) for name in request.covariates]
        notes.append(f"Means, spreads and intervals are adjusted for {listed(roles)}.")
    if rows.flagged.any():
        values = listed(request.flag_values, "or")
        notes.append(f"A row is below the limit if {request.flag} is {values}.")
    table, note = comparison(result, groups, request.response, request.genotype)
    return [table, " ".join([note, *notes]), rows_used(analysis)]


def rows_used(analysis: Analysis) -> str:
    """Say which rows a test left out. Each is counted under the first reason that it has."""
    rows = analysis.rows
    reasons = {f"with no {column}": absent for column, absent in rows.absent.items()}
    reasons["with a label that is left out"] = rows.left_out
    tested = [group in analysis.result.groups for group in rows.groups.of(rows.calls)]
    reasons["in a group of one"] = ~np.array(tested)

    clauses = []
    if not rows.selected.all():
        clauses.append(f"{(~rows.selected).sum():,} that do not meet “{_conditions(rows)}”")
    remaining = np.ones(len(rows.y), bool)
    for reason, applies in reasons.items():
        numbers = rows.table.numbers[remaining & applies].tolist()
        remaining &= ~applies
        if numbers:
            noun = "rows" if len(numbers) > 1 else "row"
            clauses.append(f"{len(numbers):,} {reason} ({noun} {checks.examples(numbers, 5)})")
    if not clauses:
        return f"All {len(rows.y):,} rows are used."
    used = f"{remaining.sum():,} of {len(rows.selected):,} rows are used."
    return f"{used} Left out: {'; '.join(clauses)}."


def comparison(
    result: ContrastTestResult, groups: list[GroupRow], response: str, genotype: str
) -> tuple[Table, str]:
    """Give each group's mean and spread, and compare it with the reference group."""
    base = next(group for group in groups if math.isnan(group.low))
    header = [genotype, "n", "Mean", "SD", "Difference", "95% interval"]
    if result.log:
        header[2:5] = ["Geometric mean", "CV", "Ratio"]
    rows = []
    for group in groups:
        spread = f"{group.spread:.0%}" if result.log else number(group.spread)
        against = [number(group.ratio), f"{number(group.low)} to {number(group.high)}"]
        row = [str(group.label), f"{group.n:,}", number(group.mean)]
        row.append("–" if math.isnan(group.spread) else spread)
        rows.append(row + (["–", "–"] if group is base else against))
    notes = [f"Each group is compared with {group_name(base.label)}."]
    if len(groups) > 2:
        notes.append("The intervals hold together with 95% confidence.")
    if result.n_censored.any():
        header.insert(2, "Below the limit")
        for row, group in zip(rows, groups, strict=True):
            row.insert(2, f"{group.n_censored:,}")
        notes.append("Some values are below a limit, so all this comes from the censored model.")
    return Table(f"{response} by {genotype}", header, rows), " ".join(notes)


def _role(covariate: str, rows: Rows) -> str:
    """Say how a covariate entered the model. Its categories may show a stray one, such as NN."""
    column = rows.adjust_for[covariate]
    if column.dtype != object:
        return f"{covariate} (as a slope)"
    labels = sorted({label.removeprefix("#") for label in column[rows.complete]})
    return f"{covariate} (as categories: {checks.examples(labels, 8)})"


def contrasts(result: ContrastTestResult) -> list[Table | str]:
    """Give each contrast's statistic and p-value, and say whether its pattern fits."""
    if result.pattern is None:
        return []
    fitting, rows = result.compatible_patterns(), []
    for k, name in enumerate(result.names):
        statistic = f"{result.statistics[k]:.3f}".replace("-", "−")
        pvalue = format_pvalue(result.internal.log10_adjusted[k])
        heading = f"{name} (picked)" if k == result.index else name
        rows.append([heading, statistic, pvalue, "yes" if name in fitting else "no"])
    note = "A pattern is compatible unless the data reject it at the 5% level."
    if "dominant" in result.names:
        first, middle, _ = map(group_name, result.groups)
        note += f" “Dominant” means that {first} and {middle} are alike."
    if result.equal_var == "both":
        note += " Each row has the larger p of its two tests, but the pooled one picks the pattern."
    return [
        Table("The test", ["Pattern", result.internal.symbol, "Adjusted p", "Compatible"], rows),
        note,
    ]


def columns_not_used(names: list[str], possible_genotypes: list[str], pairs: list[Pair]) -> str:
    """Say which columns a panel did not use, starting with those that could be genotypes."""
    request = pairs[0].request
    used = {request.subject, *dict(request.where)}
    for pair in pairs:
        used.update(pair.request.columns, [pair.request.flag])
    unused = [name for name in dict.fromkeys(possible_genotypes + names) if name not in used]
    return f"The panel leaves out {few(unused, 20)}." if unused else ""


def of_panel(pairs: list[Pair], opens: list[Offer]) -> list[Table | str]:
    """Give a row to each pair of a panel."""
    rows = []
    for pair in pairs:
        row = [pair.request.genotype, pair.request.response]
        if pair.analysis is None:
            rows.append([*row, pair.reason])
            continue
        result = pair.analysis.result
        effect = f"{'ratio' if result.log else 'difference'} {number(_last_against_first(result))}"
        effect += f", {group_name(result.groups[-1])} against {group_name(result.groups[0])}"
        row += ["/".join(map(str, result.sizes)), result.pattern or "–", effect]
        rows.append([*row, format_pvalue(result.log10_pvalue), format_pvalue(pair.log10_holm)])
    header = ["Genotype", "Response", "Sizes", "Pattern", "Last against first", "p", "Holm's p"]
    return [
        Table("The panel", header, rows, opens),
        "Sizes run from the first group to the last. Open a pair to see which rows it leaves out. "
        "A pattern means little unless Holm's p is small,"
        " and a ratio that stands out among many is likely to be overstated.",
    ]


def panel_as_csv(pairs: list[Pair]) -> str:
    """Write a panel in full: its numbers unrounded, and every note of each pair."""
    header = ["genotype", "response", "groups", "sizes", "pattern", "ratio", "difference"]
    header += ["p", "holm_p", "log10_p", "test", "scale", "covariates", "rows", "notes"]
    rows: list[Sequence[str | float | None]] = [header]
    for pair in pairs:
        row: list[str | float | None] = [pair.request.genotype, pair.request.response]
        if pair.analysis is None:
            rows.append([*row, *[None] * 12, pair.reason])
            continue
        result = pair.analysis.result
        sizes, effect = ", ".join(map(str, result.sizes)), _last_against_first(result)
        row += [", ".join(map(str, result.groups)), f"n = {sizes}", result.pattern]
        row += [effect, None] if result.log else [None, effect]
        row += [result.pvalue, 10**pair.log10_holm, result.log10_pvalue]
        row += [_test(result), _scale(result), ", ".join(pair.request.covariates) or "none"]
        row.append(rows_used(pair.analysis))
        rows.append([*row, " ".join(note.plain for note in pair.notes)])
    return as_csv(rows)


def _last_against_first(result: ContrastTestResult) -> float:
    """The last group's ratio to the first or, without logarithms, its difference."""
    difference = float(result.internal.fit.means[-1] - result.internal.fit.means[0])
    return math.exp(difference) if result.log else difference
