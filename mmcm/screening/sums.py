"""Counts and sums over each variant's genotype groups, from bytes packed as in a .bed file."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from mmcm.checks import Floats, Integers
from mmcm.plink.bed import Bytes, pack, unpack

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_IN_BYTE = unpack(np.arange(256, dtype=np.uint8)[:, None], 4)  # the four calls in each byte


def group_sizes(packed: Bytes, measured: NDArray[np.bool_]) -> Integers:
    """Count the measured subjects with 0, 1 and 2 copies, 32 subjects at a time."""
    width = packed.shape[1]
    words = np.zeros((len(packed) + 1, -(-width // 8)), np.uint64)
    words.view(np.uint8)[:-1, :width] = packed
    words.view(np.uint8)[-1, :width] = _low_bits(measured)
    low, high = words[:-1] & words[-1], words[:-1] >> 1 & words[-1]
    n_low, n_high, n_both = (
        np.einsum("ij->i", np.bitwise_count(bits), dtype=np.int64)
        for bits in (low, high, low & high)
    )
    return np.array([n_both, n_high - n_both, measured.sum() - n_low - n_high + n_both])


def group_sums(packed: Bytes, y: Floats) -> Floats:
    """Return Σy over the subjects with 0, 1 and 2 copies, and Σy² over all three groups.

    A byte holds four subjects and has 256 values. We tabulate what each value adds to the four
    sums, and then one look-up does the work of four subjects.
    """
    copies = _IN_BYTE.T
    membership = np.zeros((2, 4, 256, 4))  # y or y², subject, byte, sum
    membership[0, ..., :3], membership[1, ..., 3] = copies[..., None] == np.arange(3), copies >= 0
    fours = np.pad(y, (0, -len(y) % 4)).reshape(-1, 4)
    terms = np.hstack([fours, fours**2])
    sums = np.zeros((len(packed), 4))
    for strip in _slices(len(terms), 32):
        table = np.einsum("bs,sv->bv", terms[strip], membership.reshape(8, -1)).reshape(-1, 4)
        offsets = np.arange(0, len(table), 256, dtype=np.uint16)[:, None]
        entries = np.add(packed[:, strip].T, offsets, order="C")
        for tile in _slices(len(packed), 2048):
            sums[tile] += table.take(entries[:, tile], axis=0, mode="clip").sum(axis=0)
    return np.ascontiguousarray(sums.T)


def carrier_sums(packed: Bytes, x: Floats) -> Floats:
    """Sum each column of `x` over the subjects with 1 and with 2 copies.

    The result has the shape (2, columns, variants). With many columns, a product of matrices is
    faster than the tables of `group_sums`.
    """
    indicators = np.array([_IN_BYTE == 1, _IN_BYTE == 2], float)
    x = np.pad(x, [(0, -len(x) % 4), (0, 0)])
    sums = np.zeros((2, len(packed), x.shape[1]))
    for strip in _slices(packed.shape[1], 256):
        rows = x[4 * strip.start : 4 * strip.stop]
        for tile in _slices(len(packed), 32):
            members = indicators.take(packed[tile, strip], axis=1, mode="clip")
            sums[:, tile] += members.reshape(2, -1, len(rows)) @ rows
    return np.ascontiguousarray(sums.swapaxes(1, 2))


def no_calls(packed: Bytes, measured: NDArray[np.bool_]) -> csr_array:
    """Return variants by subjects, with a 1 where a measured subject has no call."""
    from scipy.sparse import csr_array

    marks: Any = (packed & ~(packed >> 1) & _low_bits(measured)).ravel()
    places = np.flatnonzero(marks != 0)  # few bytes have a mark, so only those are unpacked
    bits = np.flatnonzero(np.unpackbits(marks[places], bitorder="little").view(bool))
    variants, subjects = np.divmod(4 * places[bits // 8] + bits % 8 // 2, 4 * packed.shape[1])
    starts = variants.searchsorted(np.arange(len(packed) + 1))
    return csr_array((np.ones(len(subjects)), subjects, starts), (len(packed), len(measured)))


def _low_bits(subjects: NDArray[np.bool_]) -> Bytes:
    """Mark the low bit of each chosen subject: the code of a missing call is 01."""
    return pack(np.where(subjects, -1, 2)[:, None])[0]


def _slices(length: int, step: int) -> list[slice]:
    """Cut a range into pieces, so that the work on each stays in the cache."""
    return [slice(start, start + step) for start in range(0, length, step)]
