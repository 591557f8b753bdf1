"""Memory beyond the input and the result does not grow with the rows or the variants.

tracemalloc counts what Python and NumPy allocate, exactly and whatever the machine's load. The
blocks are made small, so that a short input already spans many.
"""

import gc
import io
import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
import pytest
from test_tables import workbook

import mmcm
from mmcm import inputs, plink, screening
from mmcm.frames import Stack
from mmcm.screening import sources
from mmcm.tables import decoding, grid, survey


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    # Not smaller: each block that pandas handles adds 2 kB to Python's free lists, until they fill.
    monkeypatch.setattr(inputs, "_BLOCK", 4000)
    monkeypatch.setattr(grid, "_BLOCK_CELLS", 1)
    monkeypatch.setattr(decoding, "_PIECE_BYTES", 1000)
    monkeypatch.setattr(survey, "_STEP", 500)
    monkeypatch.setattr(sources, "_CHUNK_VARIANTS", (256, 256))
    monkeypatch.setattr(screening, "all_cores", lambda: 1)  # threads would vary the peak
    monkeypatch.setattr(screening, "_HEAP_BYTES", 0)  # never touched, but tracemalloc counts it
    with pd.option_context("mode.string_storage", "python"):  # Arrow's memory is not traced
        yield


def working_memory(job):
    """Return the peak, less what the result keeps."""
    gc.collect()
    tracemalloc.start()
    try:
        result = job()
        gc.collect()
        kept, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    del result
    return peak - kept


def growth(make_job, n):
    """Return the extra bytes for each extra row, from n rows to ten times as many."""
    small, large = make_job(n), make_job(10 * n)
    small()  # for the imports
    return (working_memory(large) - working_memory(small)) / (9 * n)


# One copy of one column would take 8 bytes a row.
FLAT = 2


def patients(n):
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "id": [f"P{i:06}" for i in range(n)],
            "genotype": rng.choice(["GG", "AG", "AA", None], n, p=[0.5, 0.3, 0.19, 0.01]),
            "copies": rng.binomial(2, 0.3, n),
            "site": rng.choice(["east", "west"], n),
            "dose": rng.lognormal(3, 0.5, n),
        }
    )


def test_the_gauge_sees_one_copy_of_a_column():
    assert growth(lambda n: lambda: np.ones(n).sum(), 5000) == pytest.approx(8, abs=0.1)


@pytest.mark.parametrize(
    "arguments",
    [
        lambda table: {"y": table.dose.to_numpy(), "groups": table.copies.to_numpy()},
        lambda table: {"y": table.dose.tolist(), "groups": table.genotype.tolist()},
        lambda table: {
            "y": table.dose,
            "groups": table.genotype,
            "covariates": table[["copies", "site"]],
        },
    ],
    ids=["arrays", "lists", "covariates"],
)
def test_a_test_is_flat_in_subjects(arguments):
    def job(n):
        return partial(mmcm.contrast_test, **arguments(patients(n)), log=True, nan_policy="omit")

    assert growth(job, 12_000) < FLAT


@pytest.mark.parametrize(
    "save",
    [
        lambda table: table.to_csv(index=False).encode(),
        lambda table: table.to_csv(index=False, sep=";", decimal=",").encode("utf-16"),
        lambda table: table.to_string(index=False, na_rep="").encode(),
        lambda table: (table.to_csv(index=False) + "P,GG,007,east,1\n").encode(),
        lambda table: workbook([["id", "dose"], *table[["id", "dose"]].values.tolist()]),
    ],
    ids=["csv", "utf-16", "aligned", "read twice", "xlsx"],
)
def test_reading_is_flat_in_rows(save):
    # Whole blocks of 512, names included, so that the peak comes at the same point in each.
    def job(n):
        return partial(mmcm.read_table, io.BytesIO(save(patients(n - 1))))

    # A column grows in place. NumPy 2.5 reports that to tracemalloc as a second copy.
    def resized(n):
        column = np.empty(n)
        column.resize(n + 1, refcheck=False)
        return column

    assert growth(job, 4 * 512) - growth(lambda n: partial(resized, n), 4 * 512) < FLAT


def test_a_finished_column_with_missing_text_is_not_copied():
    # In a short scan or table, the peak of one block would hide this one at the end.
    block = {"pattern": np.array(["additive", None] * 500, object)}

    def stacked(n):
        stack = Stack(n)
        for _ in range(n // 1000):
            stack.add(block)
        return pd.DataFrame(stack.columns(), copy=False)

    assert growth(lambda n: partial(stacked, n), 10_000) < FLAT
    pd.testing.assert_frame_equal(stacked(1000), pd.DataFrame(block))


@pytest.mark.parametrize("form", ["bed", "counts", "calls"])
def test_a_scan_is_flat_in_variants(form, tmp_path, monkeypatch):
    monkeypatch.setattr(plink, "_STEP", 256)
    rng = np.random.default_rng(0)
    y = rng.standard_normal(12)

    def job(n):
        genotypes = rng.binomial(2, 0.4, (len(y), n))
        if form == "bed":
            genotypes = plink.write(tmp_path / str(n), genotypes)
        elif form == "calls":
            genotypes = np.array(["GG", "AG", "AA"])[genotypes]
        return partial(mmcm.scan, genotypes, y, progress=False)

    assert growth(job, 4096) < FLAT
