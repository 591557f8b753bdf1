"""Scan one chunk of variants, from a .bed file or from a table of counts or calls."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from mmcm import checks
from mmcm.intake import frames
from mmcm.intake.calls import are_calls, read_calls
from mmcm.intake.genotypes import is_missing, parse_calls
from mmcm.messages import Refusal
from mmcm.plink.bed import Bed, not_counts, pack
from mmcm.plink.text import Records, exclusions
from mmcm.screening.response import Response
from mmcm.screening.table import Columns, Texts, tabulate

if TYPE_CHECKING:
    import pandas as pd

_CHUNK_BYTES = 2**22
_CHUNK_VARIANTS = (256, 16384)  # with fewer, the look-up tables cost more than they save


def chunk_size(bytes_per_variant: float, response: Response) -> int:
    """Return the number of variants in a chunk. It never depends on the executor."""
    size = int(np.clip(_CHUNK_BYTES / bytes_per_variant, *_CHUNK_VARIANTS))
    # With covariates, each variant also needs a square matrix of floats.
    return min(size, 1 + 2 * _CHUNK_BYTES // (8 * response.basis.shape[1] ** 2))


def as_table(genotypes: Any) -> pd.DataFrame | NDArray[Any]:
    """Return subjects by variants as a DataFrame or an array, without copying either."""
    import pandas as pd

    if columns := frames.columns(genotypes):
        genotypes = pd.DataFrame(columns, copy=False)
    elif not isinstance(genotypes, pd.DataFrame):
        # Left to itself, NumPy would turn a list's NaN into text beside any text.
        genotypes = np.asanyarray(genotypes, dtype=None if hasattr(genotypes, "dtype") else object)
        if genotypes.ndim != 2:
            raise Refusal(
                f"genotypes has shape {genotypes.shape}. Pass an array or DataFrame with a row for "
                "each subject and a column for each variant, or use contrast_test for one variant."
            )
    if 0 in genotypes.shape:
        raise Refusal(f"genotypes has shape {genotypes.shape}. Give it subjects and variants.")
    return genotypes


def table_chunks(table: pd.DataFrame | NDArray[Any], step: int) -> Iterator[pd.DataFrame]:
    """Yield `step` variants at a time. An array's are named by their columns' numbers."""
    import pandas as pd

    for start in range(0, table.shape[1], step):
        if isinstance(table, pd.DataFrame):
            yield table.iloc[:, start : start + step]
        else:
            names = range(table.shape[1])[start : start + step]
            kind = object if table.dtype.kind in "OU" else None
            yield pd.DataFrame(table[:, start : start + step], None, names, kind, copy=False)


def scan_bed(
    bed: Bed, start: int, bim: Records, sexes: Texts, response: Response, methods: Sequence[str]
) -> Columns:
    """Read and test the variants of `bim`, the first of which is number `start` in the file."""
    import pandas as pd

    places, chromosomes = pd.factorize(bim["chromosome"])
    packed, alleles = bed.read(start, start + len(bim)), np.array([bim["second"], bim["first"]])
    return {
        "variant": bim["variant"],
        "chromosome": chromosomes[places],
        "position": bim["position"].astype(np.int64),
        **tabulate(packed, response, methods, alleles, exclusions(bim, sexes), unnamed=("0", ".")),
    }


def scan_table(table: pd.DataFrame, response: Response, methods: Sequence[str]) -> Columns:
    """Test each column of a table."""
    # For each variant: its two alleles, and the reason if it cannot be read.
    texts = np.tile(np.array([None, None, ""]), (table.shape[1], 1))
    values = table.to_numpy()
    if values.dtype.kind not in "biuf" or not_counts(values).any():
        copies = np.empty(values.shape, np.int8, order="F")
        for j, name in enumerate(table.columns):
            copies[:, j], texts[j] = _read_column(name, values[:, j], response.measured)
        values = copies
    columns = tabulate(pack(values), response, methods, texts.T[:2], texts[:, 2])
    return {"variant": table.columns.to_numpy(), **columns}


def _read_column(name: Any, column: NDArray[Any], keep: NDArray[np.bool_]) -> tuple[Any, Any]:
    """Return a column's allele counts, and its two alleles with any reason not to test it."""
    import pandas as pd

    rows, labels = pd.factorize(column)
    called = ~is_missing(labels)
    numbers = np.where(called, pd.to_numeric(labels.astype(object), errors="coerce"), np.nan)
    numeric, texts = not np.isnan(numbers[called]).any(), labels[called].tolist()
    if numeric and not not_counts(numbers).any() and not are_calls(texts, read_calls(texts)):
        return np.append(np.where(called, numbers, -1), -1)[rows], (None, None, "")
    try:
        copies, alleles = parse_calls(column, keep)
    except ValueError as error:
        if not numeric:
            return -1, (None, None, f"Not tested. {error}")
        # A wrong code is wrong throughout a table, even in columns that happen to look right.
        raise Refusal(
            f"The variant {name!r} holds {checks.examples(labels[not_counts(numbers)])}, "
            "but allele counts are 0, 1 and 2. Replace codes for missing with NaN, round imputed "
            "dosages, and leave out columns that are not genotypes."
        ) from None
    return copies, (*alleles, "")
