"""PLINK 1 file sets: genotypes in a .bed, variants in a .bim and subjects in a .fam."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mmcm import checks
from mmcm.messages import Doubt, Refusal, warn
from mmcm.plink import text
from mmcm.plink.bed import BY_VARIANT, not_counts, pack, unpack
from mmcm.plink.files import open_set

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["calls", "write"]


def calls(path: str | os.PathLike[str], variants: Iterable[str]) -> pd.DataFrame:
    """Return a few variants' calls, such as ``A/G`` or NaN, with a row for each subject.

    The index is the IID or, if IIDs repeat across families, the FID and the IID. It warns of a
    variant that `scan` would not test, since a .bed writes a haploid call as a homozygote.
    """
    import pandas as pd

    bed, bim_path, fam = open_set(path)
    found: dict[str, list[Any]] = {name: [] for name in variants}
    for start, bim in zip(count(0, text.STEP), text.read_bim(bim_path)):
        for j in np.flatnonzero(pd.Index(bim["variant"], dtype=object).isin(found)).tolist():
            (reason,) = text.exclusions(bim[j : j + 1], fam["sex"])
            found[bim["variant"][j]].append((start + j, bim["first"][j], bim["second"][j], reason))
    if wrong := [
        name for name, rows in found.items() if len(rows) != 1 or rows[0][1] == rows[0][2]
    ]:
        raise Refusal(
            f"{bim_path} does not list {checks.examples(wrong)} once, with two different alleles. "
            "Check the names, or extract the variants with plink2."
        )
    columns = {}
    for name, ((row, first, second, reason),) in found.items():
        if reason:
            warn(Doubt(f"A scan would say of {name!r}: {reason}"))
        pairs = (second, second), sorted([first, second]), (first, first)
        texts = np.array([*map("/".join, pairs), np.nan], object)
        columns[name] = texts[unpack(bed.read(row, row + 1)[0], bed.n_subjects)]
    unique = len(set(fam["IID"])) == len(fam)
    return pd.DataFrame(columns, index=fam["IID"] if unique else text.subject_ids(fam))


def write(
    path: str | os.PathLike[str],
    counts: NDArray[Any] | Iterator[NDArray[Any]],
    y: ArrayLike | None = None,
    *,
    ids: ArrayLike | None = None,
    sexes: ArrayLike = 0,
    variants: ArrayLike | None = None,
    chromosomes: ArrayLike = 1,
    positions: ArrayLike | None = None,
    alleles: ArrayLike = ("A", "G"),
) -> Path:
    """Write simulated genotypes as a file set, and return the path of its .bed.

    Parameters
    ----------
    path : path
        The .bed file, or the prefix of the three files.
    counts : ndarray, or iterator of ndarray
        Subjects by variants: the copies of the first allele, with NaN or -1 for missing. An
        iterator gives a block of variants at a time.
    y, ids, sexes : array_like, optional
        Each subject's phenotype, IID (P1, P2, … by default) and sex (1 male, 2 female).
    variants, chromosomes, positions, alleles : array_like, optional
        Each variant's name (snp1, snp2, … by default), place and pair of alleles. One
        chromosome or one pair serves for all.
    """
    prefix = os.fspath(path).removesuffix(".bed")
    n_subjects = n_variants = 0
    with open(prefix + ".bed", "wb") as file:
        file.write(BY_VARIANT)
        for block in counts if isinstance(counts, Iterator) else [np.asarray(counts)]:
            if block.ndim != 2 or not block.size or n_subjects not in (0, len(block)):
                raise Refusal(f"counts has shape {block.shape}. Give each subject a row.")
            n_subjects, n_variants = len(block), n_variants + block.shape[1]
            for start in range(0, block.shape[1], 1024):
                part = block[:, start : start + 1024]
                if (wrong := not_counts(part) & (part != -1)).any():
                    raise Refusal(
                        f"counts holds {checks.examples(part[wrong])}. Use 0, 1, 2 and NaN."
                    )
                file.write(pack(part).tobytes())
    numbers = np.arange(1, n_variants + 1)
    names = np.char.add("snp", numbers.astype(str)) if variants is None else variants
    places = numbers if positions is None else positions
    text.write_columns(
        prefix + ".bim", n_variants, chromosomes, names, 0, places, *np.transpose(alleles)
    )
    iids = [f"P{i + 1}" for i in range(n_subjects)] if ids is None else ids
    values = -9 if y is None else np.where(np.isnan(y), -9, y)
    text.write_columns(prefix + ".fam", n_subjects, iids, iids, 0, 0, sexes, values)
    return Path(prefix + ".bed")
