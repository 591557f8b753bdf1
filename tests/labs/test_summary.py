"""The lab for a published table. Its p-values are from `pmvt`, in R's mvtnorm."""

import json
import re
from urllib.parse import parse_qsl, urlencode

import numpy as np
import pytest
import vl_convert
from lab import markup
from lab.summary import EXAMPLE, like_standard_errors
from lab_answers import answer, marks, numbers, printed

import mmcm

GEOMETRIC = "n1=31&n2=14&n3=3&mean1=41.2&mean2=55&mean3=118&scale=geometric"


def test_the_example_summarises_the_warfarin_patients():
    black = mmcm.datasets.warfarin().query("race == 'Black or African American'")
    table = black.groupby("vkorc1", observed=True).dose.agg(["size", "mean", "std"]).round(1)
    assert list(table.loc[["G/G", "A/G", "A/A"]].itertuples(index=False)) == EXAMPLE
    shown = answer("summary")
    assert "p = 0.00395" in shown.sentence
    assert (shown.warnings, "warfarin" in shown.source) == ([], True)
    assert answer("summary", "n3=15").source == ""


def test_the_code_prints_the_test_and_the_ratios():
    shown = answer("summary", "method=optimal&equal_var=both")
    cells = [cell for row in shown.details[0].rows for cell in row[1:3]]
    cells += [row[4] for row in shown.lead[0].rows]
    assert len(numbers(" ".join(cells))) == 8
    assert numbers(" ".join(cells)) <= numbers(printed(shown.code))


@pytest.mark.parametrize(
    ("table", "spreads", "asked", "button", "pvalue"),
    [
        ("", (0.81894, 1.48351, 3.87529), "standard errors?", "standard errors", "0.00395"),
        (GEOMETRIC, (38, 41, 29), "percentages", "percentages", "0.000179"),
        ("", (42.3423, 43.7326, 46.6238), "", "CVs in percent", "0.00395"),
    ],
)
def test_a_slip_stays_until_its_button_mends_it(table, spreads, asked, button, pvalue):
    shown = answer("summary", table + "&sd1={}&sd2={}&sd3={}".format(*spreads))
    assert f"p = {pvalue}" not in shown.sentence
    assert asked in " ".join(shown.warnings)
    (offer,) = [each for each in shown.offers if button in each.text]
    mended = answer("summary", f"{table}&{urlencode(offer.settings)}")
    assert f"p = {pvalue}" in mended.sentence
    assert mended.warnings == []


@pytest.mark.parametrize("sizes", [(31, 14, 3), (20, 20, 20), (169, 112, 19)])
def test_standard_errors_are_usually_suspected_and_sds_rarely(sizes):
    rng, n, suspected = np.random.default_rng(0), np.array(sizes), []
    for _ in range(200):
        groups = [rng.lognormal(k / 3, 0.3, size) for k, size in enumerate(sizes)]
        means, sds = [y.mean() for y in groups], np.array([y.std(ddof=1) for y in groups])
        tables = np.array([[n, means, sds], [n, means, sds / np.sqrt(n)]])
        suspected.append([like_standard_errors(table, "lognormal") for table in tables])
    right, slip = np.mean(suspected, axis=0)
    assert right < 0.05
    assert slip > 0.8


def test_the_bands_reach_one_sd_each_way():
    (chart,) = answer("summary", "scale=linear").charts
    bands, _ = marks(chart, "rule")
    ends = [(mean - sd, mean + sd) for _, mean, sd in EXAMPLE]
    np.testing.assert_allclose([(band["y"], band["y2"]) for band in bands], ends)


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("mean2=0", "positive means"),
        ("scale=log", "Use “The table gives”"),
        ("n1=0&n2=0", "at least two groups"),
        ("sd1=0&sd2=0&sd3=0", "no variance"),
        ("method=combined&equal_var=both", "not for the combined method"),
    ],
)
def test_an_impossible_table_is_explained_without_code(query, words):
    refusal = answer("summary", query).refusal
    assert words in refusal
    assert not re.search("[=_]", refusal)


@pytest.mark.parametrize(
    "query", ["n3=0", "n1=2&n2=1&n3=1&sd1=1e6", "scale=linear&mean1=-1e9&sd3=0&alpha=5e-8"]
)
def test_an_odd_table_gives_a_chart_that_vega_draws(query):
    (reply,) = map(
        json.loads, markup.replies("summary", json.dumps({"settings": parse_qsl(query)}))
    )
    (chart,) = reply["charts"]
    picture = vl_convert.vegalite_to_svg(chart | {"width": 400}, allowed_base_urls=[])
    assert "<path" in picture
    assert not re.search("NaN|undefined|Infinity", picture)
