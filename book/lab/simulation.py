"""A simulation as it runs, beside the exact rates and the paper's."""

import time
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from itertools import chain
from typing import Any

import numpy as np

from lab import charts
from lab.charts import Row, colour, layer
from lab.definition import Answer, Chart, Table, lab
from lab.entries import Seed
from lab.settings import (
    OWN_SIZES,
    SCENARIO,
    decimals,
    design_of,
    means_in_code,
    sizes_in_words,
    true_means,
)
from mmcm import paper
from mmcm.checks import Floats
from mmcm.paper.simulation_study import (
    METHODS,
    OUTCOMES,
    REPLICATES,
    exact_rates,
    published_scenarios,
)
from mmcm.plots.palette import NAMES
from mmcm.simulation import Counts, count_outcomes
from mmcm.widgets.controls import Steps

FEWEST, MOST = 10, 100_000  # the ends of the axis
CONTROLS = SCENARIO | {
    "replicates": Steps(
        "Replicates",
        [100, 200, 500, 1000, 2000, 5000, 10_000, REPLICATES, 50_000, MOST],
        value=REPLICATES,
    ),
    "seed": Seed("Seed", value=1),
}

_FRAME_SECONDS = 0.15
_EARLIER = 12  # how many runs with other seeds stay in the picture
_CODE = """import numpy as np
import mmcm

sizes = {sizes}
means = {means}
test = dict(alpha={alpha}, alternative="{alternative}")
rates = mmcm.simulate(sizes, means, n_replicates={replicates}, rng={seed}, **test)
print(rates[["rejected", "additive", "dominant", "recessive"]].round(3))
for method in ("mcm", "mmcm"):
    print(method, mmcm.Design(sizes).power(means, method=method, **test).round(3))"""


@lab("Watch the rates settle", CONTROLS, rows=OWN_SIZES)
def simulation(
    n: int,
    maf: float,
    n1: int | None,
    n2: int | None,
    n3: int | None,
    delta: float,
    pattern: str,
    alternative: str,
    alpha: float,
    replicates: int,
    seed: int,
) -> Iterator[Answer]:
    """Simulate a scenario, and answer several times a second until it is done."""
    design, warnings = design_of(n, maf, (n1, n2, n3))
    means = true_means(pattern, delta)
    test: dict[str, Any] = {"alpha": alpha, "alternative": alternative}
    exact = np.array([exact_rates(design, means, method, **test) for method in METHODS])
    sizes = tuple(design.sizes.tolist())
    # The paper simulated only two-sided tests at 5%.
    comparable = (alpha, alternative) == (0.05, "two-sided")
    published = _published(sizes, pattern, delta) if comparable else None
    source, printed = published or ("", np.full_like(exact, np.nan))
    code = _CODE.format(
        sizes=list(sizes),
        means=means_in_code(pattern, delta),
        replicates=replicates,
        seed=seed,
        **test,
    )

    runs = _runs(sizes, delta, pattern, alternative, alpha)
    runs.pop(seed, None)
    while len(runs) > _EARLIER:
        del runs[next(iter(runs))]
    earlier = list(runs.values())

    def answer() -> Answer:
        done = history[-1].done
        rates = history[-1].outcomes / done
        count = f"{done:,}" if done == replicates else f"{done:,} of {replicates:,}"
        mcm, mmcm, kruskal = decimals(rates[:, 0])
        return Answer(
            sentence=(
                f"In {count} studies of sizes {sizes_in_words(design)}, the share that rejected "
                f"was {mcm} for MCM, {mmcm} for MMCM and {kruskal} for Kruskal–Wallis. The exact "
                f"values are {exact[0, 0]:.3f} for MCM and {exact[1, 0]:.3f} for MMCM."
            ),
            charts=[_paths(history, earlier, exact[:, 0], printed[:, 0], top)],
            details=_details(rates, done, exact, printed, source),
            warnings=warnings,
            code=code,
            progress=done / replicates if done < replicates else None,
        )

    run = partial(count_outcomes, design.sizes, means, methods=METHODS, rng=seed, **test)
    batches = run(n_replicates=replicates)
    first = next(batches)
    # A batch can hold thousands of studies. A shorter run with the same seed is the start of this
    # one, and shows how the rates moved within the first batch.
    early = np.unique(np.geomspace(FEWEST, first.done, 9).round().astype(int))[:-1].tolist()
    # The axis has only three lengths, so that it holds still through most moves.
    highest = max(np.nanmax(exact[:, 0]), first.outcomes[-1, 0] / first.done - 0.1)
    top = 0.2 if highest < 0.0501 else 0.6 if highest < 0.4 else 1
    history: list[Counts] = []
    shown = -np.inf
    for counts in chain((next(run(n_replicates=k)) for k in early), [first], batches):
        # On a logarithmic axis, points closer than this cannot be told apart.
        if len(history) > 1 and history[-1].done < 1.04 * history[-2].done:
            history.pop()
        history.append(counts)
        runs[seed] = history
        if counts.done == replicates or time.monotonic() - shown > _FRAME_SECONDS:
            yield answer()
            shown = time.monotonic()


@lru_cache(1)
def _runs(*scenario: object) -> dict[int, list[Counts]]:
    """Return the runs of a scenario so far, by seed. Another scenario starts afresh."""
    return {}


def _published(sizes: tuple[int, ...], pattern: str, delta: float) -> tuple[str, Floats] | None:
    """Return the paper's table and its printed rates, if it ran this scenario."""
    for (n, maf, *effect), found in published_scenarios().items():
        if effect == [pattern if delta else "null", delta] and paper.sizes(n, maf) == sizes:
            return found
    return None


def _standard_error(rate: Any, replicates: Any) -> Floats:
    return np.sqrt(rate * (1 - rate) / replicates)


def _details(
    rates: Floats, done: int, exact: Floats, printed: Floats, source: str
) -> list[Table | str]:
    errors = _standard_error(rates, done)
    rows = [
        [
            f"{NAMES[method]} {'rejects' if k == 0 else f'selects {outcome}'}",
            f"{rates[m, k]:.3f}",
            f"{errors[m, k]:.4f}",
            *decimals([exact[m, k], *([printed[m, k]] if source else [])]),
        ]
        for m, method in enumerate(METHODS)
        for k, outcome in enumerate(OUTCOMES)
        if k == 0 or method != "kruskal"
    ]
    header = ["Outcome", "Simulated", "s.e.", "Exact", *(["Paper"] if source else [])]
    note = (
        f"The paper's figures are from its {source}, and rest on {REPLICATES:,} replicates."
        if source
        else "The paper has no figures for this scenario. It ran two-sided tests at 0.05, with "
        "100 or 300 patients, frequencies of 0.12, 0.25, 0.33 or 0.5, and Δ = 0, 0.25, 0.5 or 1."
    )
    return [Table("The share of studies with each outcome", header, rows), note]


def _paths(
    history: Sequence[Counts],
    earlier: Sequence[Sequence[Counts]],
    exact: Floats,
    printed: Floats,
    top: float,
) -> Chart:
    """Draw each running rate in the funnel where it should be 95% of the time."""
    grid = np.geomspace(FEWEST, MOST, 25)
    last = history[-1].outcomes[:, 0] / history[-1].done
    heights = charts.apart(last.clip(max=top).tolist(), 0.055 * top, 0.02 * top, top)
    rows: dict[str, list[Row]] = {
        k: [] for k in ("funnel", "exact", "earlier", "path", "end", "paper", "name")
    }
    for m, method in enumerate(METHODS):
        look = {"detail": m, "stroke": colour(method), "fill": colour(method)}
        look["shape"] = charts.shape(method)
        rows["path"] += [{"x": c.done, "y": c.outcomes[m, 0] / c.done, **look} for c in history]
        rows["earlier"] += [
            {"x": c.done, "y": c.outcomes[m, 0] / c.done, **look, "detail": f"{m} {k}"}
            for k, run in enumerate(earlier if method == "mmcm" else [])
            for c in run
        ]
        rows["end"].append(rows["path"][-1] | {"y": min(last[m], top)})
        name = "K–W" if method == "kruskal" else NAMES[method]
        rows["name"].append({"x": MOST, "y": heights[m], "text": name, **look})
        if not np.isnan(printed[m]):
            rows["paper"].append({"x": REPLICATES, "y": printed[m], **look})
        if not np.isnan(exact[m]):
            rows["exact"].append({"x": FEWEST, "x2": MOST, "y": exact[m], **look})
            rows["funnel"] += [
                {"x": x, "y": max(exact[m] - half, 0), "y2": min(exact[m] + half, top), **look}
                for x, half in zip(grid, 1.96 * _standard_error(exact[m], grid), strict=True)
            ]
    legend = "╍╍ exact rate" + (";  □ ○ △ the paper" if rows["paper"] else "")
    return charts.chart(
        charts.axis(
            "Studies simulated",
            FEWEST,
            MOST,
            log=True,
            values=[10**k for k in range(1, 6)],
            labelFlush=False,
            labelOverlap="greedy",
            labelSeparation=6,
        ),
        charts.axis("Share that reject", 0, top, tickCount=5, format="~g"),
        [
            layer("area", rows["funnel"], "x y y2 detail fill", opacity=0.14),
            layer("rule", rows["exact"], "x x2 y stroke", strokeDash=[6, 4], strokeWidth=1.5),
            layer(
                "line", rows["earlier"], "x y detail stroke", strokeWidth=1, opacity=0.45, clip=True
            ),
            layer("line", rows["path"], "x y detail stroke", strokeWidth=2.5, clip=True),
            layer("point", rows["paper"], "x y stroke shape", size=220, strokeWidth=1.5, opacity=1),
            layer("point", rows["end"], "x y fill shape", size=70, stroke=None, opacity=1),
            charts.labels(rows["name"], align="left", dx=8, fontWeight=600),
            charts.key([{"x": 0, "text": legend, "fill": colour("ink")}]),
        ],
        height=440,
        padding={"top": 28, "right": 62},
    )
