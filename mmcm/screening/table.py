"""Write the outcomes of a chunk of variants as columns, in the variants' own alleles."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from mmcm.checks import Integers
from mmcm.contrasts import PATTERNS, describe_shape
from mmcm.plink.bed import Bytes
from mmcm.screening.false_hits import variance_ratios
from mmcm.screening.fits import fit
from mmcm.screening.response import Response
from mmcm.screening.variants import major_first, run_tests

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, NDArray[Any]]
Texts = NDArray[np.object_]

# By the number of groups that have subjects.
_NOTES = (
    "Not tested: no subject has both a call and a response.",
    "Not tested: one genotype.",
    "Two genotypes: the t test, with no pattern.",
    "",
)


def tabulate(
    packed: Bytes,
    response: Response,
    methods: Sequence[str],
    pairs: Texts,
    refusals: Texts,
    unnamed: tuple[str, ...] = (),
) -> Columns:
    """Test a chunk of variants, except those with a reason in `refusals`.

    `pairs` has two rows of alleles, of which `packed` counts the second. None, and the texts in
    `unnamed`, stand for an allele without a name.
    """
    import pandas as pd

    alleles, names = _factorise(pairs, unnamed)
    ties = np.where((alleles >= 0).all(axis=0), np.sign(alleles[0] - alleles[1]), 0)
    fits, reverse = major_first(fit(packed, response), ties)
    tests, n_groups = run_tests(fits, methods), np.count_nonzero(fits.sizes, axis=0)
    major, minor = np.where(reverse, alleles[::-1], alleles)
    columns = {"major_allele": names[major], "minor_allele": names[minor]}
    columns |= dict(zip(("n1", "n2", "n3"), fits.sizes, strict=True))
    refusals = np.where(refusals == "", fits.failures, refusals)
    refused = refusals != ""
    log_p = np.where(refused, np.nan, tests.log_p)
    tested = ~np.isnan(log_p[0])
    # Kinds of shape: the three patterns, then the three groups that a t test may lack.
    kinds = np.where(n_groups == 3, tests.pick, 3 + fits.sizes.argmin(axis=0))
    patterns = np.array([*PATTERNS, None], object)[np.where(tested, np.minimum(kinds, 3), 3)]

    # Many variants share a shape, so each one is written once.
    dimensions = len(names), len(names), 6, 2
    keys = np.ravel_multi_index((major, minor, kinds, tests.falls), dimensions, "wrap")
    codes, distinct = pd.factorize(keys.ravel())
    first, second, *which = np.unravel_index(distinct, dimensions)
    written = map(_shape, names[first], names[second], *(each.tolist() for each in which))
    shapes = np.array([*written, None], object)[np.where(tested, codes.reshape(keys.shape), -1)]
    results = {
        "pvalue": np.exp(log_p),
        "log10_pvalue": log_p / np.log(10),
        "pattern": patterns,
        "shape": shapes,
    }
    for name, rows in results.items():
        columns |= {f"{method}_{name}": row for method, row in zip(methods, rows, strict=True)}

    notes = np.array(_NOTES, object)[n_groups]
    nameless = tested & (ties == 0) & (alleles >= 0).any(axis=0)
    warning = "The alleles lack two different names: in the shapes, A is major and a minor."
    notes[nameless] = [f"{note} {warning}".lstrip() for note in notes[nameless]]
    notes[refused] = refusals[refused]
    if response.variances is not None:  # for the warning, and not for the user's table
        columns["variance_ratio"] = variance_ratios(packed, response, response.variances)
    return columns | {"note": notes}


def join(chunks: list[Columns]) -> pd.DataFrame:
    """Join the chunks, without the columns of alleles if no variant names any. It empties them."""
    import pandas as pd

    names, alleles = list(chunks[0]), ("major_allele", "minor_allele")
    if not any(any(chunk[name]) for chunk in chunks for name in alleles):
        names = [name for name in names if name not in alleles]
    columns = {
        name: pd.Series(np.concatenate([chunk.pop(name) for chunk in chunks]), copy=False)
        for name in names
    }
    return pd.DataFrame(columns, copy=False)


@lru_cache(maxsize=4096)
def _shape(major: str | None, minor: str | None, kind: int, falls: bool) -> str:
    if major is None or minor is None or major == minor:
        major, minor = "A", "a"
    join = ("" if len(major + minor) == 2 and (major + minor).isalpha() else "/").join
    labels = [join([major, major]), join(sorted([major, minor])), join([minor, minor])]
    if kind < 3:
        shape = np.array(list(PATTERNS.values())[kind])
    else:
        shape = np.array([-1, 1])
        del labels[kind - 3]
    return describe_shape(-shape if falls else shape, labels)


def _factorise(alleles: Texts, unnamed: tuple[str, ...]) -> tuple[Integers, Texts]:
    """Number the alleles in sorted order, and list their names. The number -1 is no name."""
    import pandas as pd

    codes, found = pd.factorize(alleles.ravel())
    names = sorted(set(found).difference(unnamed), key=lambda name: (name.upper(), name))
    ranks = np.append(pd.Index(names, dtype=object).get_indexer(found), -1)
    return ranks[codes].reshape(alleles.shape), np.array([*names, None], object)
