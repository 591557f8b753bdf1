"""Screen many variants against one response.

`subjects` pairs the genotypes with the response and covariates, and `response` readies those. For
each chunk of variants, `sources` packs the genotypes, `fits` estimates the group means from the
`sums`, `variants` tests them and `table` writes the rows. Last, `false_hits` warns if the response
makes the p-values too small.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import closing
from functools import partial
from itertools import count
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mmcm import checks
from mmcm.batches import Progress, all_cores, in_order, reporter
from mmcm.intake.subjects import check_index
from mmcm.messages import Refusal
from mmcm.plink.files import open_set
from mmcm.plink.text import phenotype, read_bim, subject_ids
from mmcm.screening.false_hits import warn_of_false_positives
from mmcm.screening.response import prepare
from mmcm.screening.sources import as_table, chunk_size, scan_bed, scan_table, table_chunks
from mmcm.screening.subjects import align
from mmcm.screening.table import join

if TYPE_CHECKING:
    import pandas as pd


def scan(
    genotypes: ArrayLike | pd.DataFrame | str | os.PathLike[str],
    y: ArrayLike | None = None,
    *,
    log: bool = False,
    covariates: Any = None,
    normal_scores: bool = False,
    methods: str | Sequence[str] = ("mmcm", "mcm"),
    executor: Executor | None = None,
    progress: Progress = None,
) -> pd.DataFrame:
    """Run MMCM and MCM, or the methods chosen, two-sided, on every variant.

    Each variant is tested on the subjects who have a call, a response and all covariates, and
    gets the result that `contrast_test` would give with the major homozygote first. (Given allele
    counts and no `order`, `contrast_test` starts from 0, whichever allele that is.)

    Parameters
    ----------
    genotypes : array_like, DataFrame or path
        Subjects by variants, as allele counts (0, 1, 2, with NaN for missing) or as calls
        (``AG``, ``0/1``); or the path of a PLINK ``.bed``, which is read in chunks. A polars or
        PyArrow table has no index, and so its rows are taken in order.
    y : array_like or Series, optional
        Each subject's response, with NaN for missing. A Series is matched by its index to the
        index of a DataFrame, or to the IIDs or (FID, IID) pairs of a ``.bed``; anything else is
        taken in order. For a ``.bed`` the default is the ``.fam``'s first phenotype, in which -9
        is missing.
    log : bool
        Analyse the natural logarithm of `y`.
    covariates : DataFrame, Series, mapping or array_like, optional
        Variables to adjust for, of the kinds that `contrast_test` takes. They are fitted afresh
        for each variant, and matched by ID as `y` is. Covariates without IDs are taken in order.
        They are refused if `y` and the genotypes are in different orders.
    normal_scores : bool
        Replace `y` by Φ⁻¹((rank − 3/8)/(n + 1/4)), with midranks for ties. With covariates, the
        residuals are replaced by their scores, which are then adjusted again. Normal scores correct
        for long tails. They do not correct for many ties, or for variances that differ between
        groups or with the covariates. A skewed response usually has such variances, so take
        logarithms first.
    methods : str or sequence of str
        Any of ``"mmcm"``, ``"mcm"`` and ``"optimal"``. Each gets four columns.
    executor : concurrent.futures.Executor, optional
        Runs the chunks. The default is a thread on each core. Each worker reads its own chunk
        of a ``.bed``, so it must see the file at the same path.
    progress : bool or callable, optional
        Whether to show a progress bar, or a function to call with the number of variants done
        and the total. By default a bar appears if the scan lasts more than three seconds.

    Returns
    -------
    DataFrame
        A row for each variant, in input order, with these columns.

        - ``variant``: the name, or for an array the column's number.
        - ``chromosome``, ``position``, ``major_allele``, ``minor_allele``: where known.
        - ``n1``, ``n2``, ``n3``: the group sizes, from the major homozygote.
        - ``<method>_pvalue``, ``<method>_log10_pvalue``, such as ``mmcm_pvalue``: not
          adjusted for the number of variants; NaN if the variant was not tested.
        - ``<method>_pattern``: named for the major allele, as in the paper.
        - ``<method>_shape``: such as ``GG = AG > AA``, however the input spells the calls.
          Alleles without names are written A (major) and a (minor).
        - ``note``: why a variant was not tested, such as collinearity with the covariates, or
          that it had the t test; otherwise empty.

        ``attrs`` has ``n_genotyped``, ``n_matched`` and ``n_analysed``: the subjects with
        genotypes, those of them who are found in `y` and the covariates, and those who have no
        missing value.

    Warns
    -----
    Doubt
        If an ID is in only one of the inputs, or if the IDs are row numbers in different orders.

        If a value such as -9 looks like a code for a missing value, or if an index repeats a
        subject.

        If the response, after any adjustment, is skewed or long-tailed enough to double the number
        of false positives. This is judged at the Bonferroni significance level for the variants
        tested, or at 0.001 if that is smaller.

        If the SD of a positive response changes with the covariates, enough to double the number of
        false positives at a significance level of 0.001.

    Notes
    -----
    The major allele is the commoner one among the subjects tested. At a frequency of exactly
    0.5 it is the one that sorts first; if the alleles have no names, it is the one whose
    homozygote has the lower mean. So it never matters which allele the input counts.

    Chromosomes are taken to be human. Y and MT (24 and 26) are haploid and are not tested. Nor
    is X (23), unless every subject with a response is female in the ``.fam``, nor a variant
    with a negative position, which PLINK leaves out.

    References
    ----------
    - The tests have the sources given under `contrast_test`. The Bonferroni correction is the
      book's equation (14.1).
    - Normal scores: Blom (1958), *Statistical Estimates and Transformed Beta-Variables*. The second
      adjustment for covariates: Sofer, Zheng, Gogarten and others (2019), *Genetic Epidemiology*
      43, 263–275.

    Examples
    --------
    >>> import pandas as pd
    >>> dose = [41, 35, 52, 38, 30, 27, 33, 17, 21]
    >>> calls = pd.DataFrame({
    ...     "rs1": ["GG", "GG", "GG", "GG", "AG", "GA", "AG", "AA", "AA"],
    ...     "rs2": ["CC", "CT", "CC", "NN", "CC", "CT", "CC", "CC", "CT"],
    ... })
    >>> table = scan(calls, dose, log=True)
    >>> shown = ["variant", "n1", "n2", "n3", "mmcm_pvalue", "mmcm_shape"]
    >>> table[shown].round(4)
      variant  n1  n2  n3  mmcm_pvalue    mmcm_shape
    0     rs1   4   3   2       0.0018  GG > AG > AA
    1     rs2   5   3   0       0.5313       CC > CT
    """
    import pandas as pd

    methods = checks.choices("methods", methods, checks.METHODS)
    if "combined" in methods:
        raise Refusal(
            "A scan does not offer the combined test, which needs a search for each variant. Its "
            "p-value is from one to two times the smaller of MCM's and MMCM's, so scan with those "
            'and run contrast_test(method="combined") on the hits.'
        )
    normal_scores = checks.flag("normal_scores", normal_scores)
    if executor is not None and not hasattr(executor, "submit"):
        raise Refusal(f"executor must be a concurrent.futures.Executor, not {executor!r}.")
    in_given_order = y is not None and not hasattr(y, "iloc")
    if isinstance(genotypes, str | os.PathLike):
        bed, bim, fam = open_set(genotypes)
        y = phenotype(fam) if y is None else y
        y, columns, n_matched = align(y, covariates, subject_ids(fam), len(fam), in_given_order)
        response = prepare(y, columns, log, normal_scores)
        total, step = bed.n_variants, chunk_size(bed.n_subjects / 4, response)
        sexes = fam["sex"][response.measured]
        tasks = (
            partial(scan_bed, bed, start, variants, sexes, response, methods)
            for start, variants in zip(count(0, step), read_bim(bim, step))
        )
    else:
        table = as_table(genotypes)
        ids = genotypes.index if isinstance(genotypes, pd.DataFrame) else None
        indexed = genotypes if in_given_order else y
        y, columns, n_matched = align(y, covariates, ids, len(table), in_given_order)
        check_index(indexed)
        response = prepare(y, columns, log, normal_scores)
        total, step = table.shape[1], chunk_size(len(table) * 8, response)
        tasks = (partial(scan_table, part, response, methods) for part in table_chunks(table, step))
    chunks = []
    with (
        closing(in_order(tasks, all_cores(), executor)) as results,
        reporter(progress, total, unit="variants") as report,
    ):
        for chunk in results:
            chunks.append(chunk)
            report(min(len(chunks) * step, total))
    result = join(chunks)
    result.attrs = {
        "n_genotyped": len(response.y),
        "n_matched": n_matched,
        "n_analysed": int(np.count_nonzero(response.measured)),
    }
    tested = result[f"{methods[0]}_pvalue"].notna().to_numpy()
    ratios = None
    if response.variances is not None:
        ratios = result.pop("variance_ratio").to_numpy()[tested]
    warn_of_false_positives(response, result[["n1", "n2", "n3"]].to_numpy()[tested], ratios)
    return result
