"""The tables that go with an answer: the groups, the test, the rows read, and a panel."""

import math

from mmcm import checks
from mmcm.comparisons import GroupRow
from mmcm.form.analysis import Analysis
from mmcm.form.export import as_csv
from mmcm.form.panel import Pair
from mmcm.form.parts import Offer, Table
from mmcm.form.rows import MOST_GROUPS, Rows
from mmcm.results import ContrastTestResult
from mmcm.wording import format_pvalue, group_name, listed, number


def by_group(analysis: Analysis, groups: list[GroupRow]) -> list[Table | str]:
    """Give the `comparison` of a table's groups, and say how its rows were analysed."""
    result, request, notes = analysis.result, analysis.rows.request, []
    if request.log is None and not result.log:
        notes.append(f"No logarithms are taken, since {analysis.rows.against_logs}.")
    if roles := [_role(name, analysis.rows) for name in request.covariates]:
        notes.append(f"Means, spreads and intervals are adjusted for {listed(roles)}.")
    table, note = comparison(result, groups, request.response, request.genotype)
    return [table, " ".join([note, *notes])]


def comparison(
    result: ContrastTestResult, groups: list[GroupRow], response: str, genotype: str
) -> tuple[Table, str]:
    """Give each group's mean and spread, and compare it with the first."""
    header = [genotype, "n", "Mean", "SD", "Difference", "95% interval"]
    if result.log:
        header[2:5] = ["Geometric mean", "CV", "Ratio"]
    rows = []
    for group in groups:
        spread = f"{group.spread:.0%}" if result.log else number(group.spread)
        against = [number(group.ratio), f"{number(group.low)} to {number(group.high)}"]
        row = [str(group.label), f"{group.n:,}", number(group.mean)]
        row.append("–" if math.isnan(group.spread) else spread)
        rows.append(row + (["–", "–"] if group is groups[0] else against))
    notes = [f"Each group is compared with {group_name(groups[0].label)}."]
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
        pvalue = format_pvalue(result.log10_adjusted[k])
        heading = f"{name} (picked)" if k == result.index else name
        rows.append([heading, statistic, pvalue, "yes" if name in fitting else "no"])
    note = "A pattern is compatible unless the data reject it at the 5% level."
    if "dominant" in result.names:
        first, middle, _ = map(group_name, result.groups)
        note += f" “Dominant” means that {first} and {middle} are alike."
    if result.equal_var == "both":
        note += " Each row has the larger p of its two tests, but the pooled one picks the pattern."
    return [Table("The test", ["Pattern", result.symbol, "Adjusted p", "Compatible"], rows), note]


def rows_read(rows: Rows, tested: tuple[object, ...] | None = None) -> list[Table | str]:
    """Count the rows used and dropped in each group. `tested` are the groups that a test kept."""
    if not 1 <= len(rows.labels) <= 2 * MOST_GROUPS:
        return []
    places, uncalled = rows.places(), rows.absent[rows.request.genotype]
    if (places[rows.complete] < 0).any():
        return []
    lines, total = [], 0
    groups = {str(label): places == k for k, label in enumerate(rows.labels)}
    groups["Other labels"] = (places < 0) & ~uncalled
    left_out = {str(label) for label in rows.labels if tested and label not in tested}
    for name, members in groups.items():
        used = 0 if name in left_out else int((members & rows.complete).sum())
        reasons = ["a group of one"] if name in left_out else []
        for column, absent in rows.absent.items():
            if count := (members & absent).sum():
                reasons.append(f"no {column} ({count:,})")
        if members.any():
            lines.append([name, f"{used:,}", f"{members.sum() - used:,}", ", ".join(reasons)])
        total += used
    if uncalled.any():
        written = [call for call in rows.calls[uncalled].tolist() if call == call]
        reason = f"counting {checks.examples(written, 3)}" if written else ""
        lines.append(["No genotype", "0", f"{uncalled.sum():,}", reason])
    header = ["Group", "Used", "Dropped", "Why"]
    if not any(line[3] for line in lines):
        header, lines = header[:3], [line[:3] for line in lines]
    share = "All" if total == len(places) else f"{total:,} of"
    summary = f"{share} {len(places):,} rows are used, each as one patient."
    return [Table("The rows read", header, lines), *([summary] if tested else [])]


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
        "Sizes run from the first group to the last. A pattern means little unless Holm's p is "
        "small, and a ratio that stands out among many is likely to be overstated.",
    ]


def panel_as_csv(pairs: list[Pair]) -> str:
    """Write a panel in full: its numbers unrounded, and every note of each pair."""
    header = ["genotype", "response", "groups", "sizes", "pattern", "ratio", "difference"]
    rows: list[list[str | float | None]] = [[*header, "p", "holm_p", "log10_p", "notes"]]
    for pair in pairs:
        row: list[str | float | None] = [pair.request.genotype, pair.request.response]
        if pair.analysis is None:
            rows.append([*row, *[None] * 8, pair.reason])
            continue
        result = pair.analysis.result
        sizes, effect = ", ".join(map(str, result.sizes)), _last_against_first(result)
        row += [", ".join(map(str, result.groups)), f"n = {sizes}", result.pattern]
        row += [effect, None] if result.log else [None, effect]
        row += [result.pvalue, 10**pair.log10_holm, result.log10_pvalue]
        rows.append([*row, " ".join(note.plain for note in pair.notes)])
    return as_csv(rows)


def _last_against_first(result: ContrastTestResult) -> float:
    """The last group's ratio to the first or, without logarithms, its difference."""
    difference = float(result.fit.means[-1] - result.fit.means[0])
    return math.exp(difference) if result.log else difference
