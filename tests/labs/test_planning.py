"""The planning lab."""

import re
from urllib.parse import parse_qsl

import numpy as np
import pytest
from lab.definition import find
from lab_answers import answer, answers, marks, printed, rows
from scipy import stats

import mmcm
from mmcm.planning import chance_of_success

METHODS = ("mmcm", "optimal")


def first_answer(query):
    """Return the sentence and the offers, without waiting for the curves."""
    lab = find("planning")
    settings, problems = lab.read(parse_qsl(query))
    assert problems == []
    return next(lab.answers(settings))


def test_planning_gives_the_size_under_random_recruitment_and_a_curve_through_it():
    query = "maf=0.4&fold_change=0.5&cv=0.5&pattern=recessive&target=0.9&alpha=1e-5&method=mcm"
    *drafts, shown = answers("planning", query)
    options = {"pattern": "recessive", "target": 0.9, "alpha": 1e-5, "method": "mcm"}
    n = mmcm.sample_size(0.4, 0.5, 0.5, recruitment="random", **options)
    for words in (f"Recruiting {n} ", "90% power", "a recessive", "CV of 50%", "α = 1 × 10⁻⁵"):
        assert words in shown.sentence
    assert "separate" not in shown.sentence
    assert drafts[0].sentence == shown.sentence
    assert [each.progress is None for each in (*drafts, shown)] == [False] * len(drafts) + [True]
    _, curve = marks(shown.charts[0], "line")
    assert [each["y"] >= 0.9 for each in curve] == [each["x"] >= n for each in curve]
    assert printed(shown.code) == f"{n}\n"


def test_the_methods_are_drawn_together_each_with_its_size_and_its_aa_patients():
    shown = answer("planning", "maf=0.2&fold_change=1.8&cv=45%25&equal_var=both")
    others, chosen = marks(shown.charts[0], "line")
    options = {"recruitment": "random", "equal_var": "both"}
    for method, name in ("mmcm", "MMCM"), ("mcm", "MCM"), ("optimal", "Optimal contrasts"):
        n = mmcm.sample_size(0.2, 1.8, 0.45, method=method, **options)
        size, expected, too_few = rows(shown)[name]
        assert (size, expected) == (str(n), f"{0.04 * n:.1f}")
        chance = stats.binom.cdf(1, n, 0.04)
        assert too_few == (f"{chance:.0%}" if chance >= 0.01 else "under 1%")
        curve = {each["x"]: each["y"] for each in others + chosen if each["detail"] == method}
        assert (min(curve), max(curve)) == (10, 10_000)
        assert curve[n] == chance_of_success(n, 0.2, 1.8, 0.45, method=method, **options)
    size, expected, too_few = rows(shown)["MMCM"]
    assert shown.sentence.endswith(
        f"aa is {expected}, and the chance of fewer than two is {too_few}."
    )
    assert "both pooled and separate variances" in shown.sentence
    assert printed(shown.code) == f"{size}\n"


@pytest.mark.parametrize("cv", ["45%25", "45", "0,45", "0.45"])
def test_a_panel_is_told_how_many_people_to_genotype(cv):
    shown = answer("planning", f"fold_change=1.8&cv={cv}&recruitment=panel")
    for words in ("Inviting 33 ", "11 of each genotype", "CV of 45%", "a 90% chance"):
        assert words in shown.sentence
    people = int(re.search(r"genotyping (\d+)", shown.sentence)[1])
    assert stats.binom.sf(10, people - 1, 1 / 16) < 0.9 <= stats.binom.sf(10, people, 1 / 16)
    assert {each["x"] % 3 for each in marks(shown.charts[0], "line")[1]} == {0}
    assert printed(shown.code) == "33\n"


@pytest.mark.parametrize(("pattern", "method"), [("additive", "optimal"), ("dominant", "mmcm")])
def test_one_click_takes_the_advice_and_is_then_offered_no_more(pattern, method):
    query = f"recruitment=panel&pattern={pattern}"
    (offer,) = answer("planning", query).offers
    assert offer.settings == {"method": method, "equal_var": "both"}
    assert not answer("planning", f"{query}&method={method}&equal_var=both").offers


@pytest.mark.parametrize(
    ("fold_change", "recruitment", "method"),
    [
        (3, "random", "optimal"),  # neither method's study expects four aa patients
        (2.7, "random", "optimal"),  # MMCM's does, but only because it is the larger
        (2.5, "random", "mmcm"),
        (5, "panel", "optimal"),
        (2.5, "panel", "mmcm"),
    ],
)
def test_mmcm_is_advised_only_if_four_aa_patients_are_expected(fold_change, recruitment, method):
    options = {"pattern": "dominant", "recruitment": recruitment, "equal_var": "both"}
    sizes = [mmcm.sample_size(0.2, fold_change, 0.3, method=m, **options) for m in METHODS]
    share = 1 / 3 if recruitment == "panel" else 0.2**2
    assert (min(sizes) * share >= 4) == (method == "mmcm")
    query = f"maf=0.2&fold_change={fold_change}&cv=0.3&pattern=dominant&recruitment={recruitment}"
    (offer,) = first_answer(query).offers
    assert offer.settings == {"method": method, "equal_var": "both"}
    assert not first_answer(f"{query}&method={method}&equal_var=both").offers


@pytest.mark.filterwarnings("ignore::mmcm.messages.Doubt")  # that a group is missing, or of one
def test_the_sentence_says_that_the_power_falls_back_and_where_it_recovers():
    shown = answer("planning", "maf=0.15&fold_change=2&cv=0.45&pattern=recessive&equal_var=both")
    assert shown.sentence.startswith("Recruiting 30 ")
    found = re.search(r"about (\d+)% with (\d+) patients.* only from (\d+) ", shown.sentence)
    percent, worst, safe = map(int, found.groups())
    curve = {each["x"]: each["y"] for each in marks(shown.charts[0], "line")[1]}
    assert curve[worst] == pytest.approx(percent / 100, abs=0.005)
    assert min(chance for n, chance in curve.items() if n >= safe) == curve[safe] >= 0.8
    assert {str(worst), str(safe)} <= rows(shown).keys()

    # The expected value is from patients drawn one by one, and tested as a reader would.
    rng, rejections = np.random.default_rng(0), []
    for genotype in rng.binomial(2, 0.15, (400, worst)):
        y = rng.normal(np.log(2) * (genotype > 0), np.sqrt(np.log1p(0.45**2)))
        rejections.append(mmcm.contrast_test(y, genotype, equal_var="both").pvalue < 0.05)
    assert np.mean(rejections) == pytest.approx(percent / 100, abs=0.07)  # three standard errors


def test_the_pooled_test_can_fall_back_too_and_its_safe_size_is_exact():
    sentence = first_answer("maf=0.05&fold_change=2&pattern=recessive").sentence
    safe = int(re.search(r"only from (\d+) ", sentence)[1])
    options = {"pattern": "recessive", "recruitment": "random"}
    before, at = (chance_of_success(n, 0.05, 2, 0.4, **options) for n in (safe - 1, safe))
    assert before < 0.8 <= at


def test_python_warns_in_the_words_of_the_lab():
    shown = first_answer("maf=0.15&fold_change=2&cv=0.45&pattern=recessive&equal_var=both")
    with pytest.warns(UserWarning, match="first reached with 30 patients") as caught:
        assert printed(shown.code) == "30\n"
    assert str(caught[0].message).partition(". ")[2] in shown.sentence


def test_a_method_that_favours_a_wrong_pattern_has_no_safe_size():
    options = {"goal": "pattern", "method": "mcm", "recruitment": "random"}
    with pytest.warns(UserWarning, match="no size from which it stays at 30% or more"):
        mmcm.sample_size(0.4, 1.5, 0.4, target=0.3, **options)
    assert chance_of_success(100_000, 0.4, 1.5, 0.4, **options) < 0.01


@pytest.mark.parametrize(
    "query",
    ["", "maf=0.05&fold_change=3", "maf=0.15&fold_change=2&pattern=recessive&method=optimal"],
)
def test_nothing_is_said_of_larger_studies_if_they_keep_the_target(query):
    shown = answer("planning", query)
    assert "larger" not in shown.sentence
    n = int(re.search(r"Recruiting (\d+) ", shown.sentence)[1])
    assert min(each["y"] for each in marks(shown.charts[0], "line")[1] if each["x"] >= n) >= 0.8


@pytest.mark.parametrize("query", ["method=combined&equal_var=both", "goal=pattern&method=mcm"])
def test_a_refusal_offers_its_remedy(query):
    shown = answers("planning", query)[0]
    assert "In code" not in shown.refusal + shown.sentence
    assert shown.offers[0].settings == {"method": "optimal"}


def test_the_slow_method_says_so_before_it_starts():
    first, second, *_ = answers("planning", "method=combined&recruitment=panel")
    assert (bool(first.waiting), first.sentence, first.progress) == (True, "", 0)
    assert second.sentence
