"""The paper's whole simulation study as it runs, at the reader's own settings."""

import csv
import io
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from typing import Any, NamedTuple

import numpy as np

from lab import study_charts
from lab.definition import Answer, Offer, Table, lab
from lab.entries import Seed, spelt
from lab.settings import ALPHA, decimals
from mmcm.checks import Floats
from mmcm.paper.simulation_study import (
    FREQUENCIES,
    METHODS,
    REPLICATES,
    Rate,
    Scenario,
    grid,
    table_order,
)
from mmcm.plots.palette import NAMES
from mmcm.simulation import Counts, count_outcomes
from mmcm.widgets.controls import Choice, Slider, Steps
from mmcm.wording import listed


class Errors(NamedTuple):
    """A distribution of the errors: in words, as `rerun` takes it, and as a reader writes it."""

    words: str
    draw: Any
    code: str


def _normal(rng: np.random.Generator, shape: tuple[int, int]) -> Floats:
    return rng.standard_normal(shape)


_DEFINE = "\n\ndef {}(rng, shape):\n    return {}\n\n\n"
ERRORS = {
    "normal": Errors("normal errors", None, "\n"),
    "skewed": Errors(
        "skewed errors",
        lambda rng, shape: rng.standard_exponential(shape) - 1,
        _DEFINE.format("errors", "rng.standard_exponential(shape) - 1"),
    ),
    "heavy": Errors(
        "heavy-tailed errors",
        lambda rng, shape: rng.standard_t(5, shape) * (3 / 5) ** 0.5,
        _DEFINE.format("errors", "rng.standard_t(5, shape) * (3 / 5) ** 0.5"),
    ),
    "unequal": Errors(
        "twice the SD in the aa group",
        [_normal, _normal, lambda rng, shape: 2 * _normal(rng, shape)],
        _DEFINE.format("normal", "rng.standard_normal(shape)")
        + "errors = [normal, normal, lambda rng, shape: 2 * normal(rng, shape)]\n",
    ),
}
CONTROLS = {
    # With fewer patients, the rarest allele can leave the aa group empty.
    "n": Steps("Patients", [*range(50, 200, 10), *range(200, 1001, 50), 1500, 2000], value=300),
    "delta": Slider("Effect Δ, in SDs", 0.05, 2.0, 0.05, value=0.5),
    "alpha": ALPHA,
    "replicates": Steps(
        "Replicates", [100, 200, 500, 1000, 2000, 5000, 10_000, REPLICATES, 100_000], value=1000
    ),
    "errors": Choice(
        "Errors",
        {"normal": "normal", "skewed": "skewed", "heavy tails": "heavy", "aa's SD × 2": "unequal"},
    ),
    "seed": Seed("Seed", value=1),
}

_FRAME_SECONDS = 0.25
_CODE = """import mmcm
{definition}rates = mmcm.paper.rerun(
    {replicates}, rng={seed}, n={n}, delta={delta}, alpha={alpha}{errors}
)
shown = rates.query("outcome == 'rejected' or outcome == pattern")
rows = ["outcome", "pattern", "method"]
print(shown.pivot(index=rows, columns="maf", values="computed").round({digits}))"""


@lab("Run the whole study", CONTROLS)
def study(
    n: int, delta: float, alpha: float, replicates: int, errors: str, seed: int
) -> Iterator[Answer]:
    """Simulate every scenario, and answer several times a second until all are done."""
    distribution = ERRORS[errors]
    scenarios = grid(n, FREQUENCIES, delta, alpha, distribution.draw)
    digits = 3 if alpha > 0.01 else 4
    code = _CODE.format(
        definition=distribution.code,
        replicates=replicates,
        seed=seed,
        n=n,
        delta=delta,
        alpha=alpha,
        errors="" if distribution.draw is None else ", errors=errors",
        digits=digits,
    )
    setting = f"{n:,} patients, Δ = {delta:g}, α = {spelt(alpha)} and {distribution.words}"
    total = replicates * len(scenarios)
    offers = [Offer(f"Run the paper's {REPLICATES:,} replicates", {"replicates": REPLICATES})]

    shown = -np.inf
    for counts in _in_turn(scenarios, replicates, distribution.draw, seed):
        done = sum(each.done for each in counts.values())
        if done < total and time.monotonic() - shown < _FRAME_SECONDS:
            continue
        rates = [
            rate
            for scenario, each in counts.items()
            for rate in scenario.rates(each.outcomes / each.done, each.done)
        ]
        rates.sort(key=table_order)
        figures = study_charts.split(rates)
        count = f"{replicates:,} replicates of each scenario"
        if done < total:
            count = f"the first {done:,} of {total:,} simulated studies"
        yield Answer(
            sentence=f"From {count}, with {setting}: {_findings(figures, digits)}",
            charts=study_charts.draw(figures, alpha),
            details=[*_tables(figures, digits), _note(scenarios)],
            warnings=_too_few(alpha, replicates),
            code=code,
            offers=offers if replicates < REPLICATES else [],
            progress=done / total if done < total else None,
            csv=_csv(rates, errors, replicates, seed) if done == total else "",
        )
        shown = time.monotonic()


def _in_turn(
    scenarios: Sequence[Scenario], replicates: int, errors: Any, seed: int
) -> Iterator[dict[Scenario, Counts]]:
    """Give each scenario a batch in turn, so that all four figures sharpen together.

    A run draws its seed when it starts. They start in the order of `rerun`, and so give its rates.
    """
    options = {"n_replicates": replicates, "errors": errors, "rng": np.random.default_rng(seed)}
    runs = {
        each: count_outcomes(each.sizes, each.means, alpha=each.alpha, methods=METHODS, **options)
        for each in scenarios
    }
    counts: dict[Scenario, Counts] = {}
    with ExitStack() as stack:
        for run in runs.values():
            stack.enter_context(closing(run))
        while runs:
            for scenario, run in list(runs.items()):
                counts[scenario] = next(run)
                if counts[scenario].done == replicates:
                    del runs[scenario]
                yield counts


def _findings(figures: study_charts.Figures, digits: int) -> str:
    """Give each method's range of type I errors, and its mean power."""
    ranges, powers = [], []
    for method in METHODS:
        alarms = [rate.computed for rate in figures[3] if rate.method == method]
        lowest, highest = decimals(np.round([min(alarms), max(alarms)], digits), digits)
        ranges.append(f"{lowest} to {highest} for {NAMES[method]}")
        if power := [rate.computed for rate in figures[4] if rate.method == method]:
            powers.append(f"{np.mean(power):.2f} for {NAMES[method]}")
    text = f"the type I error was {listed(ranges)}."
    if powers:
        text += f" Averaged over the patterns and frequencies, the power was {listed(powers)}."
    return text


def _too_few(alpha: float, replicates: int) -> list[str]:
    if alpha * replicates >= 5:
        return []
    return [
        f"With equal means, a test at α = {spelt(alpha)} should reject in fewer than 5 of "
        f"{replicates:,} replicates. That is too few for Figure 3 to show whether it keeps its "
        "significance level."
    ]


def _tables(figures: study_charts.Figures, digits: int) -> Iterator[Table]:
    """Give each figure's simulated rates, with a column for each allele frequency."""
    for number, rates in figures.items():
        rows: dict[str, list[float]] = {}
        for rate in rates:
            heading = "K–W" if rate.method == "kruskal" else NAMES[rate.method]
            if number in (4, 5):
                heading += f", {rate.pattern}"
            cells = rows.setdefault(heading, [np.nan] * len(FREQUENCIES))
            cells[FREQUENCIES.index(rate.maf)] = np.round(rate.computed, digits)
        yield Table(
            f"{study_charts.TITLES[number]}, by allele frequency",
            ["Test", *map(str, FREQUENCIES)],
            [[heading, *decimals(cells, digits)] for heading, cells in rows.items()],
        )


def _note(scenarios: Sequence[Scenario]) -> str:
    sizes = dict.fromkeys("/".join(map(str, each.sizes)) for each in scenarios)
    note = f"From the rarest allele to the commonest, the group sizes are {listed(list(sizes))}. "
    if sources := sorted({each.source for each in scenarios if each.source}):
        return note + f"The paper's rates are from its {listed(sources)}."
    return note + (
        "The paper has no rates for these settings. It ran 100 or 300 patients, with "
        "Δ = 0.25, 0.5 or 1, α = 0.05 and normal errors."
    )


def _csv(rates: Sequence[Rate], errors: str, replicates: int, seed: int) -> str:
    """Write the table of `rerun`, and the settings that it does not hold."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*Rate._fields, "errors", "replicates", "seed"])
    for rate in rates:
        cells = ["" if isinstance(cell, float) and np.isnan(cell) else cell for cell in rate]
        writer.writerow([*cells, errors, replicates, seed])
    return text.getvalue()
