"""How a lab reads the settings in its address and its boxes."""

import inspect
from functools import partial
from urllib.parse import parse_qsl

import pytest
from lab import NAMES
from lab.definition import Lab, find
from lab.entries import Number, Percent, spelt

import mmcm


def test_the_settings_have_their_published_names():
    study = ["n", "maf", "n1", "n2", "n3", "delta", "pattern", "alternative", "alpha"]
    plan = ["maf", "fold_change", "cv", "pattern", "goal", "target", "alpha", "method"]
    rows = [f"{name}{k}" for name in ("n", "mean", "sd") for k in (1, 2, 3)]
    assert {name: set(find(name).controls) for name in NAMES} == {
        "regions": {*study},
        "distribution": {"n1", "n2", "n3", "alpha", "alternative"},
        "simulation": {*study, "replicates", "seed"},
        "planning": {*plan, "recruitment", "equal_var"},
        "study": {"n", "delta", "alpha", "replicates", "errors", "seed"},
        "summary": {*rows, "scale", "method", "equal_var", "alpha"},
        "data": {"log", "method", "equal_var"},
    }


@pytest.mark.parametrize(
    ("name", "function", "count"),
    [
        ("regions", mmcm.Design.power, 2),
        ("simulation", mmcm.simulate, 3),
        ("planning", partial(mmcm.sample_size, recruitment="random"), 7),
        ("data", mmcm.contrast_test, 3),
    ],
)
def test_an_omitted_setting_takes_the_default_of_the_package(name, function, count):
    settings, _ = find(name).read([])
    pairs = [
        (settings[key], each.default)
        for each in inspect.signature(function).parameters.values()
        if (key := each.name.removeprefix("n_")) in settings and each.default is not each.empty
    ]
    assert [ours == theirs for ours, theirs in pairs] == [True] * count


@pytest.mark.parametrize("name", NAMES)
def test_every_stop_of_every_control_survives_the_address(name):
    lab = find(name)
    for key, control in lab.controls.items():
        for value in control.values:
            settings, problems = lab.read([(key, spelt(value))])
            assert (settings[key], type(settings[key]), problems) == (value, type(value), [])


def test_a_setting_may_lie_between_stops_and_be_written_loosely():
    query = "n=2.23e2&maf=.315&delta=−0.57&pattern=+Dominant&alpha=1E-3"
    settings, problems = find("regions").read(parse_qsl(query))
    assert (list(settings.values()), problems) == (
        [223, 0.315, None, None, None, -0.57, "dominant", "two-sided", 0.001],
        [],
    )


@pytest.mark.parametrize(
    ("query", "words"),
    [
        *((f"n={n}", "a whole number from 10 to 10000") for n in ("9", "50.5", "", "1_00", "١٠٠")),
        *((f"maf={maf}", "from 0.01 to 0.5") for maf in ("0.6", "nan", "inf", "1e999", "0,3,1")),
        (
            "pattern=wavy",
            "dominant, recessive or valley. The lab uses its default, additive",
        ),
        ("replicates=100001", "from 100 to 100000"),
        ("seed=-1", "from 0 to 4294967295"),
        ("mafs=0.3", "no setting “mafs”. It has n, maf,"),
        ("n=100&n=300", "gives n twice"),
        ("n=" + "9" * 5000, f"“{'9' * 40}”"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_setting_gets_a_message_and_its_default_and_spoils_no_other(query, words):
    lab = find("simulation")
    settings, (problem,) = lab.read(parse_qsl(f"{query}&delta=1", keep_blank_values=True))
    assert words in problem
    assert settings == lab.read([])[0] | {"delta": 1}


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        *(("maf", text, 0.07) for text in ("0,07", ",07", "0,070", "7%", "7,0 %")),
        ("delta", "−1,500", -1.5),
        ("delta", "1,500", 1.5),
        ("alpha", "2,5e-3", 0.0025),
        *(("replicates", text, 20_000) for text in ("20,000", "20.000", "20 000", "20\u202f000")),
        ("n", "10,000", 10_000),
        ("n", "120,0", 120),
        ("seed", "1,234,567", 1_234_567),
    ],
)
def test_a_number_may_have_a_decimal_comma_thousands_or_a_percent_sign(key, text, value):
    settings, problems = find("simulation").read([(key, text)])
    assert (settings[key], type(settings[key]), problems) == (value, type(value), [])


def test_an_entry_with_two_meanings_is_told_how_it_was_taken():
    settings, problems = find("simulation").read([("n", "10.000")])
    assert (settings["n"], problems) == (10, ["The lab took “10.000” for n as 10, not 10000."])


@pytest.mark.parametrize(
    ("key", "text"),
    [("n", "50%"), ("delta", "50%"), ("n", "20,000"), ("n", "1,00,0"), ("maf", "25")],
)
def test_a_bad_entry_keeps_the_last_good_value(key, text):
    good = {"n": "220", "delta": "1", "maf": "0.31"}
    earlier = [(key, "also bad"), *good.items(), ("n", "50"), ("delta", "2"), ("maf", "0.1")]
    settings, (problem,) = find("simulation").read([(key, text)], earlier)
    assert spelt(settings[key]) == good[key]
    assert problem.endswith(f"The lab keeps its last good value, {good[key]}.")


def test_a_measurement_with_a_comma_before_three_digits_is_told_how_it_was_taken():
    lab = Lab("Summary", None, {"mean": Number("Mean", -1e9, 1e9, value=1.0)}, False)
    assert lab.read([("mean", "1.234")]) == ({"mean": 1.234}, [])
    words = "The lab took “1,234” for mean as 1234, not 1.234."
    assert lab.read([("mean", "1,234")]) == ({"mean": 1234}, [words])


def read_cv(text, lowest=0.05):
    lab = Lab("Plan", None, {"cv": Percent("CV", lowest, 2.0, 0.01, value=0.4)}, False)
    settings, problems = lab.read([("cv", text)])
    return settings["cv"], " ".join(problems)


def test_a_percentage_is_read_with_or_without_its_sign_and_a_ratio_stays_a_ratio():
    for text in ("45%", "45 %", "45", "0,45", "0.45", "45,0"):
        assert read_cv(text) == (0.45, "")
    for text, value in {"2": 2, "1.5": 1.5, "1,5": 1.5, "150": 1.5, "5": 0.05, "57": 0.57}.items():
        assert read_cv(text) == (value, "")
    for text in ("3", "4", "2%", "0.45%", "201", "%"):
        assert "from 5% to 200%, written like 40% or 0.4" in read_cv(text)[1]
    assert read_cv("2", lowest=0.01) == (2, "The lab took “2” for cv as 2, not 0.02.")
