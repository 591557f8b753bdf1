"""The simulation lab."""

import numpy as np
import pytest
from lab.definition import find
from lab_answers import answer, marks, rows

import mmcm


def test_a_simulation_is_the_one_that_the_package_runs():
    shown = answer("simulation", "n=60&maf=0.4&delta=0.8&alpha=0.1&replicates=3000&seed=7")
    sizes = mmcm.Design.hardy_weinberg(60, 0.4).sizes
    rates = mmcm.simulate(sizes, [-0.4, 0, 0.4], alpha=0.1, n_replicates=3000, rng=7)
    names = {"mcm": "MCM", "mmcm": "MMCM", "kruskal": "Kruskal–Wallis"}
    for method, name in names.items():
        rate = rates.at[method, "rejected"]
        error = np.sqrt(rate * (1 - rate) / 3000)
        assert rows(shown)[f"{name} rejects"][:2] == [f"{rate:.3f}", f"{error:.4f}"]
    assert rows(shown)["MMCM selects dominant"][0] == f"{rates.at['mmcm', 'dominant']:.3f}"
    # Each point of a path is what a shorter run with that seed gives.
    path = [each for each in marks(shown.charts[0], "line")[-1] if each["detail"] == 1]
    assert len(path) > 8
    for point in path[::4]:
        short = mmcm.simulate(sizes, [-0.4, 0, 0.4], alpha=0.1, n_replicates=point["x"], rng=7)
        assert point["y"] == pytest.approx(short.at["mmcm", "rejected"])


@pytest.mark.parametrize(
    ("query", "published"),
    [
        ("", ["0.181"]),  # Table S4
        ("maf=0.12&delta=0&pattern=dominant", ["0.051"]),  # Table S3
        ("n=300&pattern=valley", ["0.247"]),  # Table S7
        ("alpha=0.01", []),
        ("alternative=greater", []),
        ("n=110", []),
    ],
)
def test_the_paper_stands_only_beside_its_own_scenarios(query, published):
    shown = answer("simulation", f"{query}&replicates=100")
    assert rows(shown)["MMCM rejects"][3:] == published
    assert len(marks(shown.charts[0], "point")[0]) == 3 * len(published)


def test_earlier_seeds_stay_in_the_picture_until_the_scenario_changes():
    def lines(query):
        earlier, paths = marks(answer("simulation", f"replicates=100&{query}").charts[0], "line")
        return [each["y"] for each in earlier], [each["y"] for each in paths if each["detail"] == 1]

    _, first = lines("n=70&seed=1")
    assert lines("n=70&seed=1") == ([], first)
    assert lines("n=70&seed=2")[0] == first
    assert lines("n=80&seed=3")[0] == []


def test_a_long_run_answers_before_it_ends_and_says_so():
    lab = find("simulation")
    first = next(lab.answers(lab.read([("n", "10000"), ("replicates", "100000")])[0]))
    assert 0 < first.progress < 0.01
    assert " of 100,000 studies" in first.sentence
