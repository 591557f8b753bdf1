"""The data lab's own part: its sample, its figure and its code. tests/form has the analysis."""

import io
import json
import re
import unicodedata
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import vl_convert
from bs4 import BeautifulSoup
from forms import SMALL_STUDIES, STUDY, as_file, edited, small_study
from lab import markup
from lab.definition import Upload
from lab_answers import HOSTILE, answer, in_sentence, marks, printed
from scipy import stats

import mmcm


def shown(table, query="", **choices):
    return answer("data", query, Upload("it's.csv", as_file(table), {"response": "auc"} | choices))


def in_order(genotype, labels):
    places = {f"order:{genotype}:{label}": str(k) for k, label in enumerate(labels, 1)}
    return {"genotype": genotype, **places}


def svg(chart):
    return ElementTree.fromstring(vl_convert.vegalite_to_svg(chart | {"width": 560}))


def test_the_sample_opens_on_its_own_scale_with_the_doubt_about_its_spreads():
    sample = answer("data")
    asian = mmcm.datasets.warfarin().query("race == 'Asian'")
    result = mmcm.contrast_test(asian.dose, asian.vkorc1, nan_policy="omit")
    assert in_sentence(result.pvalue) in sample.sentence and "SDs differ" in sample.sentence
    assert sample.sentence.startswith("In 1,336 patients, dose differed by vkorc1")
    assert str(result) in printed(sample.code)


def test_a_setting_in_the_address_wins_over_the_guess():
    for settings, log in [
        ([], "true"),
        ([["method", "mcm"]], "true"),
        ([["log", "false"]], "false"),
    ]:
        request = json.dumps({"settings": settings, "name": "a.csv"})
        (reply,) = map(json.loads, markup.replies("data", request, as_file(STUDY[["snp", "auc"]])))
        assert reply["settings"]["log"] == log
        assert ("log scale" in reply["parts"]["sentence"]) == (log == "true")


def test_a_csv_a_paste_and_a_workbook_give_one_answer():
    table = STUDY.round(4)
    table.to_excel(book := io.BytesIO(), index=False, engine="openpyxl")
    files = [table, table.to_csv(sep="\t"), table.to_csv(sep=";", decimal=","), book.getvalue()]
    (sentence,) = {shown(each).sentence for each in files}
    assert sentence.startswith("In 100 patients, auc differed by snp")


CODED = {
    "menus": (
        edited("auc", [3], "lost")
        .replace({"GG": "a", "AG": "b", "AA": "c"})
        .rename(columns={"auc": HOSTILE})
        .assign(site=["01", "02", "03", "04"] * 25),
        {
            "response": HOSTILE,
            "missing": "lost; gone",
            "covariates": ["weight", "site"],
            **in_order("snp", "cba"),
        },
    ),
    "stated limits": (small_study("censored"), {}),
    "a typed limit": (small_study("censored", below="BLQ"), {"limits:auc": "6"}),
    "phenotypes": (small_study("four phenotypes"), {}),
    "a deleted gene": (
        STUDY.replace({"GG": "wt", "AG": "het", "AA": "null"}),
        in_order("snp", ["wt", "het", "null"]),
    ),
    "a row of names": ("a,b,c,d,e\n" + STUDY.to_csv(index=False), {"header": "2"}),
}


@pytest.mark.parametrize("name", CODED)
def test_the_code_reads_the_same_file_and_prints_the_same_test(name, tmp_path, monkeypatch):
    table, choices = CODED[name]
    found = shown(table, "method=mcm", **choices)
    monkeypatch.chdir(tmp_path)
    Path("it's.csv").write_bytes(as_file(table))
    digits, power = re.search(r"p = ([\d.]*\d)(?: × 10⁻(\w+))?", found.sentence).groups()
    exponent = f"e-{unicodedata.normalize('NFKC', power)}" if power else ""
    assert re.search(rf"p = {digits}{exponent}\b", printed(found.code).replace("e-0", "e-"))


def test_a_panels_code_gives_its_corrected_pvalues(tmp_path, monkeypatch):
    table = STUDY.assign(
        cmax=edited("weight", [3], "<50").weight, rs2=STUDY.snp[::-1].to_numpy(), rs3="GG"
    )
    found = shown(table, panel="yes", responses=["auc", "cmax"], genotypes=["snp", "rs2", "rs3"])
    monkeypatch.chdir(tmp_path)
    Path("it's.csv").write_bytes(as_file(table))
    exec(found.code, names := {})
    np.testing.assert_allclose(names["tests"].holm, pd.read_csv(io.StringIO(found.csv)).holm_p[:4])


def test_the_figure_holds_every_patient_and_each_mean_with_its_interval():
    (chart,) = shown(STUDY).charts
    (dots, means), (spans,) = marks(chart, "circle"), marks(chart, "rule")
    logs = np.log(STUDY.auc)
    sd = np.sqrt(((logs - logs.groupby(STUDY.snp).transform("mean")) ** 2).sum() / 97)
    for place, label in enumerate(["GG", "AG", "AA"]):
        y = sorted(STUDY.auc[STUDY.snp == label])
        assert sorted(dot["y"] for dot in dots if round(dot["x"]) == place) == pytest.approx(y)
        assert means[place]["y"] == pytest.approx(stats.gmean(y))
        limits = np.exp(stats.t.interval(0.95, 97, np.log(y).mean(), sd / np.sqrt(len(y))))
        assert [spans[place]["y"], spans[place]["y2"]] == pytest.approx(limits)


def test_under_covariates_and_a_limit_it_shows_the_models_means_and_the_counts():
    case = SMALL_STUDIES[name := "censored, with weight"]
    (chart,) = shown(small_study(name), covariates=["weight"]).charts
    assert [x["y"] for x in marks(chart, "circle")[1]] == pytest.approx(case["geometric_mean"])
    assert [x["y"] for x in marks(chart, "point")[0]] == [5.5] * sum(case["censored"])
    text = " ".join(svg(chart).itertext())
    counts = np.bincount(case["groups"], case["censored"])
    assert "adjusted geometric mean" in text and all(f"{n:.0f} below" in text for n in counts)


def test_an_interval_from_two_patients_does_not_squash_the_picture():
    (chart,) = shown(small_study("both, narrow pair").replace(17.05, 60), "equal_var=both").charts
    low, high = chart["layer"][0]["encoding"]["y"]["scale"]["domain"]
    assert high / low < (60 / 4.555) ** 2.3
    assert [x["shape"] for x in marks(chart, "point")[1]] == ["triangle-down", "triangle-up"]


def test_what_xml_forbids_does_not_reach_the_figure():
    odd = "".join(map(chr, [*range(1, 9), 11, 12, *range(14, 32), 0xFFFE, 0xFFFF]))
    table = STUDY.rename(columns={"auc": f"auc{odd}x", "snp": f"snp{odd}x"})
    (chart,) = shown(table.replace("AA", f"AA{odd}").drop(columns="weight")).charts
    text = json.dumps(chart, ensure_ascii=False)
    assert not re.search(r"\\u00|\\[bf]|[\ufffe\uffff]", text)
    assert "auc x (log scale)" in "".join(svg(chart).itertext())


@pytest.mark.parametrize("panel", ["", "yes"])
def test_a_readers_text_stays_text(panel):
    table = STUDY.rename(columns={"auc": HOSTILE, "snp": "<b>snp</b>"})
    table = table.replace({"GG": "<i>a", "AG": "<i>b", "AA": "<i>c"})
    choices = in_order("<b>snp</b>", ["<i>a", "<i>b", "<i>c"]) | {"missing": '"><i>'}
    choices |= {"response": HOSTILE, "panel": panel}
    request = json.dumps({"settings": [], "name": "<i>.csv", "choices": choices})
    *_, reply = map(json.loads, markup.replies("data", request, as_file(table)))
    parts = {key: BeautifulSoup(html, "html.parser") for key, html in reply["parts"].items()}
    assert [key for key, part in parts.items() if part.select("img, b, i")] == []
    assert all(HOSTILE in parts[key].text for key in ("lead", "menus"))


def test_the_first_rows_are_text_under_a_button_for_each_column():
    table = STUDY.rename(columns={"auc": HOSTILE}).assign(sex="<i>F")
    lead = BeautifulSoup(markup.parts(shown(table))["lead"], "html.parser")
    buttons = lead.select("thead button")
    assert [json.loads(x["data-offer"]) for x in buttons] == [{"response": x} for x in table]
    assert [each.text for each in buttons] == list(table) and not lead.select("img, i")
