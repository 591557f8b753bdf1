"""The genotypes of a .bed file.

A .bed packs four genotypes into a byte, from the low bits up, and starts each variant on a new
byte. `scan` sums those bytes as they are, which takes less time than the bed-reader package
needs just to unpack them. The tests compare the two readers.
"""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmcm.messages import Refusal

Bytes = NDArray[np.uint8]

# For each of the codes 00, 01, 10 and 11: the copies of the .bim's first allele, or -1 if missing.
COPIES = np.array([2, -1, 1, 0], dtype=np.int8)
BY_SUBJECT, BY_VARIANT = b"\x6c\x1b\0", b"\x6c\x1b\1"  # the two headers

_HEADER = 3
_SHIFTS = np.array([0, 2, 4, 6], dtype=np.uint8)


def not_counts(values: NDArray[Any]) -> NDArray[np.bool_]:
    """Mark the numbers that are not 0, 1, 2 or NaN."""
    return (values < 0) | ((values > 0) & (values != 1) & (values != 2))


def pack(copies: NDArray[Any]) -> Bytes:
    """Pack allele counts, subjects by variants, into a row of bytes for each variant.

    NaN and negative counts are missing.

    >>> unpack(pack(np.array([[0], [1], [2], [-1], [1]])), 5).tolist()
    [[0, 1, 2, -1, 1]]
    """
    none = copies == 0
    low, high = none | ~(copies >= 0), none | (copies == 1)
    codes = low.view(np.uint8) + 2 * high.view(np.uint8)
    packed = codes[::4].copy(order="K")
    for slot in (1, 2, 3):
        packed[: len(codes[slot::4])] += codes[slot::4] * 4**slot
    return np.ascontiguousarray(packed.T)


def unpack(packed: Bytes, length: int) -> NDArray[np.int8]:
    """Return the first `length` allele counts in each row of bytes, with -1 for missing."""
    in_byte = COPIES[np.arange(256)[:, None] >> _SHIFTS & 3]
    return in_byte[packed].reshape(*packed.shape[:-1], -1)[..., :length]


@dataclass(frozen=True)
class Bed:
    """A checked .bed file. It holds no data, so it is cheap to send to a worker."""

    path: Path
    n_subjects: int
    n_variants: int
    by_variant: bool

    @property
    def shape(self) -> tuple[int, int]:
        """The number of rows in the file, and of bytes in a row."""
        if self.by_variant:
            return self.n_variants, -(-self.n_subjects // 4)
        return self.n_subjects, -(-self.n_variants // 4)

    def read(self, start: int, stop: int) -> Bytes:
        """Return a row of bytes for each variant from `start` up to `stop`."""
        if self.by_variant:
            return self.rows(start, stop)
        first, width = start // 4, -(-stop // 4) - start // 4
        with self.path.open("rb") as file:
            strip = [self._bytes(file, row, first, width) for row in range(self.n_subjects)]
        return pack(unpack(np.array(strip), stop - 4 * first)[:, start % 4 :])

    def rows(self, start: int, stop: int) -> Bytes:
        """Return rows as they are in the file."""
        with self.path.open("rb") as file:
            data = self._bytes(file, start, 0, (stop - start) * self.shape[1])
        return data.reshape(stop - start, -1)

    def _bytes(self, file: Any, row: int, column: int, size: int) -> Bytes:
        file.seek(_HEADER + row * self.shape[1] + column)
        if len(data := file.read(size)) < size:
            raise Refusal(f"{self.path} was cut short during the scan. Restore it and rerun.")
        return np.frombuffer(data, np.uint8)


def open_bed(path: Path, n_subjects: int, n_variants: int) -> Bed:
    """Check that a file is a .bed, and holds as many genotypes as the .fam and .bim list."""
    with path.open("rb") as file:
        header = file.read(_HEADER)
    if header not in (BY_SUBJECT, BY_VARIANT):
        raise Refusal(
            f"{path} starts with {header!r}, so it is not a PLINK 1 .bed file. Write the file "
            "set again with `plink2 --make-bed`."
        )
    bed = Bed(path.resolve(), n_subjects, n_variants, by_variant=header == BY_VARIANT)
    (n_rows, width), size = bed.shape, bed.path.stat().st_size
    listed = f"{bed.n_variants:,} variants in the .bim and {bed.n_subjects:,} subjects in the .fam"
    if size != _HEADER + n_rows * width:
        raise Refusal(
            f"{bed.path} has {size:,} bytes, but the {listed} need {_HEADER + n_rows * width:,}. "
            "A file is truncated, or the three do not belong together. Copy the set again."
        )
    # Up to three lost lines leave the size right, but their genotypes show in the spare bits.
    if used := (bed.n_subjects if bed.by_variant else bed.n_variants) % 4:
        spare = bed.rows(0, min(n_rows, 1 + 2**22 // width))[:, -1] >> 2 * used
        if spare.min() != spare.max():
            raise Refusal(
                f"{bed.path} holds more genotypes than the {listed} account for. A file has lost "
                "lines, or the three do not belong together. Drop subjects or variants with "
                "plink2, not by editing."
            )
    return bed
