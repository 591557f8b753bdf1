"""The simulation study on a reader's own grid, and the figures drawn from it."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mmcm import Design, paper, simulate
from mmcm.paper.simulation_study import published_rates
from mmcm.plots import rejections

FIGURES = [rejections.type_one_error, rejections.power, rejections.true_pattern, rejections.valley]


@pytest.fixture(scope="module")
def own():
    return paper.rerun(200, n=60, delta=1, alpha=0.01, errors=stats.expon(-1))


@pytest.fixture(scope="module")
def mixed():
    """The paper ran only n = 100 at a frequency of 0.25."""
    return paper.rerun(50, n=[100, 80, 120], maf=[0.25, 0.125], delta=0.5)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def key(figure):
    legend = figure.legends[0] if figure.legends else figure.axes[-1].get_legend()
    return [text.get_text() for text in (legend.get_title(), *legend.get_texts())]


def test_the_default_rows_are_the_printed_ones_in_their_order():
    printed = published_rates()
    pd.testing.assert_frame_equal(paper.rerun(1)[printed.columns], printed, check_exact=True)


def test_only_what_the_paper_ran_is_published(mixed, own):
    ran = (mixed["n"] == 100) & (mixed["maf"] == 0.25)
    assert mixed["published"].notna().equals(ran)
    assert (mixed["source"] != "").equals(ran)
    assert mixed["exact"].isna().equals(mixed["method"] == "kruskal")
    assert own[["published", "exact"]].isna().all(axis=None)
    for change in ({"alpha": 0.01}, {"errors": stats.t(5)}):
        assert paper.rerun(1, n=100, maf=0.25, **change)["published"].isna().all()


def test_the_level_reaches_the_simulated_and_the_exact_rates():
    rates = paper.rerun(4000, n=60, maf=0.3, delta=-0.8, alpha=0.2).dropna(subset="exact")
    assert rates.query("delta == 0")["exact"].tolist() == pytest.approx([0.2, 0.2])
    assert ((rates["computed"] - rates["exact"]).abs() < 4 * rates["standard_error"]).all()


def test_the_errors_and_hardy_weinberg_sizes_reach_the_simulation():
    errors = [stats.norm(), stats.norm(), stats.norm(0, 3)]
    rates = paper.rerun(500, 4, n=60, maf=0.3, delta=0, errors=errors)
    sizes = Design.hardy_weinberg(60, 0.3).sizes
    alone = simulate(sizes, [0, 0, 0], n_replicates=500, errors=errors, rng=4)
    assert rates["computed"].tolist() == alone["rejected"].tolist()


def test_a_number_a_list_and_a_rounding_error_are_the_same_grid():
    single = paper.rerun(20, n=100, maf=0.25, delta=1)
    assert single.equals(paper.rerun(20, n=[100.0], maf=[0.35 - 0.1], delta=np.array([0, 1])))


@pytest.mark.parametrize(
    ("grid", "words"),
    [
        ({"n": []}, "n must be a number or a list"),
        ({"n": None}, "n must be a number or a list"),
        ({"n": 60.5}, "n must be a whole number"),
        ({"n": 10}, "leave a genotype group empty"),
        ({"maf": 25}, "at most 0.5"),
        ({"maf": [[0.2, 0.3]]}, "maf must be a number or a list"),
        ({"delta": [1, 1.0]}, "delta lists 1 more than once"),
        ({"alpha": [0.05, 0.01]}, "one alpha at a time"),
        ({"errors": "skewed"}, "errors must be a function"),
    ],
)
def test_a_bad_grid_is_refused_before_any_work(grid, words):
    with pytest.raises(ValueError, match=words):
        paper.rerun(progress=pytest.fail, **grid)


@pytest.mark.parametrize("draw", FIGURES)
def test_a_figure_marks_only_the_kinds_of_rate_that_exist(draw, own, mixed):
    figure = draw(own)
    assert not {"paper", "exact"} & set(key(figure))
    assert "α = 0.01" in " ".join([*key(figure), figure.axes[0].get_title("left")])
    assert "paper" in key(draw(mixed.query("n == 100")))


def test_a_saved_table_keeps_its_level(own):
    saved = pd.read_csv(io.StringIO(own.to_csv(index=False)))
    (ax,) = rejections.type_one_error(saved).axes
    assert list(ax.lines[-1].get_ydata()) == [0.01, 0.01]
    assert repr(rejections.tables(saved)) == repr(rejections.tables(own))


def test_each_rate_stands_over_its_own_frequency(mixed):
    (ax,) = rejections.valley(mixed.iloc[::-1], n=80).axes
    (line,) = [line for line in ax.lines if line.get_linestyle() == ":"]
    rows = mixed.query("n == 80 and pattern == 'valley' and method == 'kruskal'")
    labels = [float(ax.get_xticklabels()[x].get_text()) for x in line.get_xdata()]
    assert dict(zip(labels, line.get_ydata(), strict=True)) == dict(
        rows[["maf", "computed"]].values
    )
    assert len(rejections.type_one_error(mixed).axes) == 3


def test_a_figure_refuses_what_the_table_does_not_hold(own, mixed):
    with pytest.raises(ValueError, match="Take n = 80, 100 or 120"):
        rejections.power(mixed, n=300)
    with pytest.raises(ValueError, match="more than one run"):
        rejections.power(pd.concat([own, mixed]))
    with pytest.raises(ValueError, match="no column 'published'"):
        rejections.power(own.drop(columns="published"))


def test_the_tables_have_no_line_for_a_rate_that_does_not_exist(own, mixed):
    (table,) = rejections.tables(own, "S3").tables.values()
    assert table.index.get_level_values(-1).tolist() == ["rerun", "±"] * 3
    table = rejections.comparison(mixed.query("n == 100 and delta == 0"))
    assert table.loc["MCM"].index.tolist() == ["paper", "rerun", "±", "exact"]
    assert table.loc["MCM"].loc["paper"].tolist() == ["", "0.049"]  # Table S3
