"""No row of the full-size ledger differs, and its rule fails when, and only when, it should."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from reference import DATA
from scipy import stats

from mmcm import Design, paper, simulate
from mmcm.contrasts import PATTERNS
from mmcm.paper import ledger as ledger_module
from mmcm.paper import simulation_study
from mmcm.paper.ledger import LIMIT, standardised_difference
from mmcm.paper.simulation_study import rerun

SCENARIO = ["n", "maf", "pattern", "delta"]
LONG_RUN = pd.read_csv(DATA / "kruskal_rates.csv", na_filter=False)


@pytest.fixture(scope="module")
def ledger():
    return paper.reproduce(progress=False)


@pytest.fixture(scope="module")
def rates():
    return rerun(1)


def test_no_row_of_the_full_size_ledger_differs(ledger):
    assert ledger.loc[ledger["verdict"] == "differs", "item"].tolist() == []
    errata = ledger[ledger["verdict"] == "erratum"]
    assert errata["published"].tolist() == [0.22, 0.35, 0.97]
    assert set(errata["source"]) == {"Appendix A"}


def test_the_ledger_has_every_printed_number_once(ledger):
    columns = ["source", "item", "published", "computed", "exact", "standard_error", "verdict"]
    assert list(ledger.columns) == columns
    assert not ledger.duplicated(["source", "item"]).any()
    assert ledger["source"].str.startswith("Table").sum() == 804
    assert (ledger["source"] == "Appendix A").sum() == 17
    for name in ("S1", "S2", "S3", "S4", "S5", "S6", "S7"):
        printed = paper.table(name).filter([*PATTERNS, "rejected"]).to_numpy().ravel()
        listed = ledger.loc[ledger["source"] == f"Table {name}", "published"]
        assert listed.tolist() == printed[~np.isnan(printed)].tolist()


def test_what_the_paper_simulated_is_simulated_and_centres_on_the_exact_value(ledger):
    simulated = ledger["source"].str.fullmatch("Table S[3-7]")
    assert (ledger["standard_error"] > 0).equals(simulated)
    assert ledger["exact"].isna().equals(ledger["item"].str.contains("Kruskal"))
    rows = ledger[simulated & ledger["exact"].between(0.01, 0.99)]
    z = (rows["computed"] - rows["exact"]) / rows["standard_error"]
    assert z.abs().max() < 4.5 and 0.8 < z.std() < 1.2 and abs(z.mean()) < 0.25


def test_the_scenarios_are_those_of_the_tables(rates):
    keys = ["source", "n", "maf", "pattern", "delta"]
    scenarios = paper.scenarios()
    assert len(scenarios) == 104
    assert set(map(tuple, scenarios[keys].to_numpy())) == set(map(tuple, rates[keys].to_numpy()))
    assert scenarios["sizes"].map(sum).equals(scenarios["n"])


def test_the_seed_decides_the_result_and_progress_covers_the_whole_study():
    calls = []
    first = rerun(20, rng=1, progress=lambda *call: calls.append(call))
    assert calls == [(20 * k, 20 * 104) for k in range(1, 105)]
    assert first.equals(rerun(20, rng=1))
    assert not first.equals(rerun(20, rng=2))


SWAPPED = dict(zip(["additive", "recessive", "dominant"], PATTERNS.values(), strict=True))


@pytest.mark.parametrize("mistake", [{"alternative": "greater"}, {"contrasts": SWAPPED}])
def test_one_sided_tests_or_swapped_names_differ(monkeypatch, mistake):
    monkeypatch.setattr(simulation_study, "simulate", partial(simulate, **mistake))
    ledger = paper.reproduce(2000)
    differing = ledger[ledger["verdict"] == "differs"]
    assert len(differing) > 100
    assert not differing["item"].str.contains("Kruskal").any()


def test_a_wrong_exact_value_differs_even_where_the_paper_has_a_slip(monkeypatch):
    monkeypatch.setattr(ledger_module, "Design", lambda sizes: Design(np.add(sizes, 1)))
    ledger = paper.reproduce(1)
    assert "erratum" not in set(ledger["verdict"])
    assert set(ledger.loc[ledger["verdict"] == "differs", "source"]) == {
        "Table S1",
        "Table S2",
        "Appendix A",
    }


def test_the_difference_is_the_root_of_the_g_statistic():
    counts = [[6_130, 13_870], [170, 330]]  # 0.306 + 0.0005 of 20,000, and 0.34 of 500
    g = stats.chi2_contingency(counts, correction=False, lambda_="log-likelihood").statistic
    assert standardised_difference(0.306, 0.34, 500) == pytest.approx(np.sqrt(g))
    assert standardised_difference(0.694, 0.66, 500) == pytest.approx(-np.sqrt(g))
    assert standardised_difference([0, 1, 0.05], [0, 1, 0.0504]).tolist() == [0, 0, 0]
    with pytest.raises(ValueError, match=r"rates from 0 to 1, not 1\.89"):
        standardised_difference(1.89, 0.5)


def chance_of_differing(published, truth, n_replicates):
    """Return the chance that a binomial count with the rate `truth` differs from `published`."""
    counts = np.arange(n_replicates + 1)
    z = standardised_difference(published, counts / n_replicates, n_replicates)
    agreeing = counts[np.abs(z) <= LIMIT]
    assert len(agreeing) == np.ptp(agreeing) + 1
    below = stats.binom.cdf(agreeing[0] - 1, n_replicates, truth)
    return below + stats.binom.sf(agreeing[-1], n_replicates, truth)


def false_alarm_bound(rates, n_replicates):
    """Add up each rate's chance of differing, with the paper's values fixed and ours binomial.

    The sum bounds the chance that any differs, however they depend on each other. A rate of
    Kruskal–Wallis is put at the worse end of three standard errors around a long run's estimate.
    """
    rates = rates.merge(LONG_RUN, on=SCENARIO)
    assert len(rates) == 744
    tails, failures = stats.norm.cdf([[-3], [3]]), rates["replicates"] - rates["rejections"]
    ends = stats.beta.ppf(tails, rates["rejections"] + 1, failures + 1)
    truths = np.where(rates["method"] == "kruskal", ends, rates["exact"])
    return sum(
        chance_of_differing(published, truths[:, rows.index], n_replicates).max(axis=0).sum()
        for published, rows in rates.groupby("published")
    )


@pytest.mark.parametrize("n_replicates", [1, 2, 5, 30, 200, 2000, 5000, 20_000])
def test_a_correct_program_differs_on_fewer_than_one_seed_in_1000(rates, n_replicates):
    assert false_alarm_bound(rates, n_replicates) < 1e-3


@pytest.mark.parametrize("n_replicates", [1, 20, 300, 20_000])
@pytest.mark.parametrize("truth", [1e-6, 1e-4, 5e-4, 2e-3, 0.01, 0.99, 0.9995, 1 - 1e-5])
def test_near_0_and_1_a_rate_keeps_to_its_share_of_the_false_alarms(truth, n_replicates):
    """Here the paper's count is binomial too, and is rounded to three decimals."""
    counts = np.arange(20_001)
    chances = pd.Series(stats.binom.pmf(counts, 20_000, truth))
    printed = chances.groupby((counts / 20_000).round(3)).sum()
    total = sum(
        chance * (chance_of_differing(published, truth, n_replicates) if chance > 1e-12 else 1)
        for published, chance in printed.items()
    )
    assert total < 1e-3 / 744


def test_kruskal_wallis_rejects_as_often_as_in_an_independent_long_run(ledger, rates):
    simulated = ledger[ledger["standard_error"] > 0].reset_index()
    ours = rates.assign(computed=simulated["computed"]).query("method == 'kruskal'")
    both = ours.merge(LONG_RUN, on=SCENARIO)
    count, other = (both["computed"] * 20_000).round(), both["rejections"]
    # Given the two counts' total, ours is hypergeometric: this is Fisher's exact test.
    given = stats.hypergeom(both["replicates"] + 20_000, (count + other).astype(int), 20_000)
    assert len(both) == 104
    assert np.minimum(given.cdf(count), given.sf(count - 1)).min() > 1e-3 / 208
