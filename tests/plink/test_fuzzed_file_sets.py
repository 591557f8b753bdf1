"""Randomly edited file sets, against a plain reading of the format."""

from itertools import dropwhile

import numpy as np
import pytest
from file_sets import random_counts
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import mmcm
from mmcm import plink
from mmcm.plink.bed import pack


def read_plainly(path):
    """Return the counts, the .bim's fields and the phenotype, a genotype at a time."""
    bim, fam = (
        [
            line.split()
            for line in path.with_suffix(end).read_text("utf-8-sig").split("\n")
            if line.strip()
        ]
        for end in (".bim", ".fam")
    )
    bim, fam = (list(dropwhile(lambda f: f[0][0] == "#", lines)) for lines in (bim, fam))
    assert {len(fields) for fields in bim} in ({5}, {6})
    assert len({len(fields) for fields in fam}) == 1
    data = path.read_bytes()
    assert data[:3] in (b"l\x1b\0", b"l\x1b\1")
    n_rows, n_columns = (len(bim), len(fam)) if data[2] else (len(fam), len(bim))
    width = (n_columns + 3) // 4
    assert len(data) == 3 + n_rows * width
    counts = np.empty((n_rows, n_columns))
    for i, j in np.ndindex(counts.shape):
        counts[i, j] = (2, np.nan, 1, 0)[data[3 + i * width + j // 4] // 4 ** (j % 4) % 4]
    y = [np.nan if f[5].upper() in ("NA", ".") or float(f[5]) == -9 else float(f[5]) for f in fam]
    return counts.T if data[2] else counts, bim, y


PIECES = [
    b"",
    b" ",
    b"\t",
    b"\n",
    b"\r",
    b"\0",
    b"\xff",
    b"\xc2\xa0",
    b"\x0c",
    b"#",
    b"-9",
    b"e999",
    b".",
]
EDITS = st.tuples(
    st.sampled_from([".bed", ".bim", ".fam"]),
    st.integers(0, 200),
    st.sampled_from([0, 1, 1, 1, 2, 15, 999]),
    st.sampled_from(PIECES) | st.binary(min_size=1, max_size=2),
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz")


# An edit can make one phenotype far larger than the rest.
@pytest.mark.filterwarnings("ignore:.*cannot be trusted", "ignore:The response is .* like a code")
@settings(derandomize=True, database=None, deadline=None, max_examples=400)
@given(st.integers(3, 12), st.integers(1, 8), st.booleans(), st.lists(EDITS, max_size=2))
def test_any_file_set_gives_the_right_result_or_a_value_error(folder, n, m, by_subject, edits):
    path = plink.write(folder / "set", random_counts(n, m), np.sin(np.arange(n)).round(3))
    if by_subject:
        path.write_bytes(b"l\x1b\0" + pack(random_counts(n, m).T).tobytes())
    for suffix, place, length, piece in edits:
        data = path.with_suffix(suffix).read_bytes()
        place %= len(data) + 1
        path.with_suffix(suffix).write_bytes(data[:place] + piece + data[place + length :])
    try:
        table = mmcm.scan(path, progress=False)
    except ValueError as error:
        assert edits and type(error) is mmcm.Refusal
        return
    counts, bim, y = read_plainly(path)
    assert table.variant.tolist() == [fields[1] for fields in bim]
    assert table.position.tolist() == [float(fields[-3]) for fields in bim]
    diploid = ~table.note.str.contains("haploid|negative")
    numbers = ["n1", "n2", "n3", "mmcm_pvalue", "mcm_pvalue"]
    assert_frame_equal(table[numbers][diploid], mmcm.scan(counts, y)[numbers][diploid])
