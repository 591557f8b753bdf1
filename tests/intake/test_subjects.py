"""A column of IDs is known by its structure, and a subject in several rows is doubted."""

import numpy as np
import pandas as pd
import pytest

import mmcm
from mmcm.intake import subjects
from mmcm.messages import Doubt

rng = np.random.default_rng(3)
G = rng.permutation(np.repeat([0, 1, 2], [60, 45, 15]))
IDS = np.array([f"S{i:03}" for i in range(120)], object)
NUMBERS = rng.permutation(np.arange(4_000_000, 5_000_000, 997))[:120]


def doubt(columns, codes):
    name = subjects.find(columns, codes)
    return name and subjects.doubt_repeats(columns, name, codes >= 0)


@pytest.mark.parametrize("name", ["record_id", "PharmGKB Subject ID", "MRN", "Nr", "患者"])
@pytest.mark.parametrize("ids", [IDS, NUMBERS, NUMBERS.astype(str)], ids=["S001", "int", "text"])
def test_visits_are_found_whatever_the_ids_are_called(name, ids):
    columns = {
        "id": np.arange(360),  # only a count of the rows
        "site_id": np.repeat(np.arange(120) % 12, 3),
        "weight": np.repeat(np.arange(120) / 4 + 50, 3),
        name: np.repeat(ids, 3),
    }
    found = doubt(columns, np.repeat(G, 3))
    assert found.cause.startswith(f"The column {name!r} repeats {ids.tolist()[0]!r}, ")
    assert found.option == "subject"


def test_uneven_visits_in_a_small_study():
    visits = [1, 4, 2, 1, 6, 2, 3, 1, 2, 5, 1, 2]
    assert doubt({"MRN": np.repeat(NUMBERS[:12], visits)}, np.repeat(np.arange(12) % 3, visits))


@pytest.mark.parametrize("name", ["participant", "record_id"])
def test_one_row_that_was_pasted_twice(name):
    assert "repeats 'S007', but" in doubt({name: [*IDS, IDS[7]]}, np.append(G, G[7])).cause


def test_only_the_rows_in_use_are_judged():
    codes = np.column_stack([np.full(120, -1), G]).ravel()
    assert subjects.find({"subject": np.repeat(IDS, 2)}, codes) == "subject"
    assert doubt({"subject": np.repeat(IDS, 2)}, codes) is None


def test_plinks_ids_count_within_each_family():
    columns = {"#FID": np.arange(120) // 4, "IID": np.arange(120) % 4}
    assert doubt(columns, G) is None


@pytest.mark.parametrize("n", [12, 24, 60, 300])
@pytest.mark.parametrize("maf", [0.05, 0.3])
def test_a_row_for_each_subject_is_not_doubted(n, maf):
    rng = np.random.default_rng(n)
    for _ in range(50):
        codes = rng.binomial(2, maf, n)
        common = rng.choice(8, n, p=[0.6, 0.1, 0.1, 0.04, 0.04, 0.04, 0.04, 0.04])
        columns = {
            "study_id": np.ones(n),
            "site_id": rng.integers(max(3, n // 6), size=n),
            "age": rng.integers(20, 80, n),
            "day": np.array([f"2024-03-{day:02}" for day in rng.integers(1, 29, n)]),
            "diplotype": np.array([f"*{g}/*{k}" for g, k in zip(codes, common, strict=True)]),
            "record_id": np.arange(n),
        }
        assert not doubt(columns, codes)


@pytest.mark.parametrize("name", ["record_id", "MRN"])
def test_an_index_is_judged_as_a_column_is(name):
    y = pd.Series(rng.normal(size=240), pd.Index(np.repeat(NUMBERS, 2), name=name))
    with pytest.warns(Doubt, match=f"The index .* repeats {NUMBERS[0]}"):
        mmcm.contrast_test(y, np.repeat(G, 2))


def test_an_index_of_many_sites_or_of_ids_that_start_afresh():
    afresh = pd.MultiIndex.from_product([["a", "b"], range(60)], names=["study", "subject"])
    for index in pd.Index([f"site {k % 20}" for k in range(120)], name="site"), afresh:
        y = pd.Series(rng.normal(size=120), index)
        assert mmcm.contrast_test(y, G).sizes.tolist() == [60, 45, 15]
    y = pd.Series(y.to_numpy(), [f"site {k % 20}" for k in range(120)]).rename_axis("site")
    assert mmcm.scan(G[:, None], y).n1[0] == 60
