"""The lab for the whole study gives the package's rates, and draws what exists."""

import contextlib
import io
import json
import re

import numpy as np
import pandas as pd
import pytest
import vl_convert
from lab import study
from lab_answers import answer, answers, marks, numbers

from mmcm import paper
from mmcm.paper.simulation_study import grid


@pytest.mark.parametrize("errors", study.ERRORS)
def test_the_code_gives_the_saved_table_and_prints_the_page(errors):
    # These replicates take two batches, so the lab's order of work differs from that of rerun.
    shown = answer("study", f"n=100&delta=1&replicates=700&seed=5&errors={errors}")
    names = {}
    with contextlib.redirect_stdout(io.StringIO()) as output:
        exec(shown.code, names)
    rates = names["rates"]
    blanks = {"published": "", "exact": ""}
    saved = pd.read_csv(io.StringIO(shown.csv), keep_default_na=False, na_values=blanks)
    pd.testing.assert_frame_equal(saved[rates.columns], rates, check_dtype=False, rtol=1e-12)
    cells = [cell for table in shown.details[:4] for row in table.rows for cell in row[1:]]
    assert len(cells) == 84
    assert numbers(" ".join(cells)) <= numbers(output.getvalue())


@pytest.mark.parametrize("errors", ["skewed", "heavy"])
def test_other_shapes_have_the_mean_and_sd_of_the_normal_errors(errors):
    drawn = study.ERRORS[errors].draw(np.random.default_rng(0), (1000, 200))
    assert (drawn.mean(), drawn.std()) == pytest.approx((0, 1), abs=0.015)


def test_the_open_markers_are_the_papers_rates():
    *_, valley = answer("study", "replicates=100").charts
    printed = paper.table("S7").query("delta == 0.5")["rejected"]
    assert sorted(row["y"] for row in marks(valley, "point")[0]) == sorted(printed)


@pytest.mark.parametrize(("query", "exact"), [("alpha=0.01", True), ("errors=skewed", False)])
def test_other_settings_have_no_published_rates(query, exact):
    shown = answer("study", f"n=100&replicates=100&{query}")
    assert [marks(chart, "point")[0] for chart in shown.charts] == [[]] * 4
    assert bool(marks(shown.charts[1], "line")[0]) == exact
    assert "The paper has no rates" in shown.details[-1]


def test_the_figures_fill_in_and_only_a_finished_table_is_saved(monkeypatch):
    monkeypatch.setattr(study, "_FRAME_SECONDS", 0)
    *partial, last = answers("study", "n=50&replicates=100")
    assert [each.progress for each in partial] == [k / 20 for k in range(1, 20)]
    assert not any(each.csv for each in partial)
    assert last.progress is None
    assert [len(marks(chart, "point")[1]) for chart in last.charts] == [12, 36, 24, 12]


def test_the_fewest_patients_fill_every_genotype_group():
    fewest = study.CONTROLS["n"].values[0]
    assert min(min(each.sizes) for each in grid(range(fewest, 100), 0.12, 0)) == 1


@pytest.mark.parametrize(
    ("query", "warned"),
    [("n=50&delta=0.05&alpha=5e-8", True), ("n=50&delta=2&alpha=0.5&errors=unequal", False)],
)
def test_the_ends_of_the_controls_give_charts_that_vega_draws(query, warned):
    shown = answer("study", f"{query}&replicates=100")
    assert bool(shown.warnings) == warned
    for chart in shown.charts:
        text = json.dumps(chart | {"width": 340}, allow_nan=False)
        picture = vl_convert.vegalite_to_svg(text, allowed_base_urls=[])
        assert "<path" in picture
        assert not re.search("NaN|undefined|Infinity", picture)
