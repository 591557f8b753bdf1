"""The text files of a set: variants in a .bim, and subjects in a .fam."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain, dropwhile, filterfalse, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from mmcm import checks
from mmcm.checks import Floats
from mmcm.messages import Refusal

if TYPE_CHECKING:
    import pandas as pd

Records = NDArray[np.void]

STEP = 8192  # lines of text at a time

_BIM = {
    "chromosome": "O",
    "variant": "O",
    "cM": "U1",
    "position": "f8",  # because R writes 100000 as 1e+05
    "first": "O",
    "second": "O",
}
_FAM = dict.fromkeys(["FID", "IID", "father", "mother", "sex", "phenotype"], "O")
_HEADER = re.compile(r"\s*(#?FID\s+IID|#IID|#CHROM)\s")
_MALE, _FEMALE = ("1", "M", "m"), ("2", "F", "f")
_X, _HAPLOID = ("X", "0X", "23"), ("Y", "0Y", "24", "M", "0M", "MT", "26")


def count_variants(path: Path) -> int:
    """Return the number of variants in a .bim."""
    return sum(map(len, _lines(path)))


def read_bim(path: Path, step: int = STEP) -> Iterator[Records]:
    """Yield the variants of a .bim, `step` at a time. It may lack the centimorgans."""
    fields = dict(_BIM)
    if len(next(_lines(path, 1))[0].split()) == 5:
        del fields["cM"]
    for lines in _lines(path, step):
        bim = _parse(path, lines, fields)
        places = bim["position"]
        if (wrong := places[~(np.abs(places) < 2**53) | (places != places.round())]).size:
            raise Refusal(
                f"{path} has the position {checks.examples(wrong)}. The column before the alleles "
                "must hold whole numbers of base pairs."
            )
        yield bim


def read_fam(path: Path) -> Records:
    """Return the subjects of a .fam. It may have further phenotypes, the same on each line."""
    lines = list(chain(*_lines(path)))
    further = {f"phenotype {k - 4}": "O" for k in range(6, len(lines[0].split()))}
    return _parse(path, lines, _FAM | further)


def subject_ids(fam: Records) -> pd.MultiIndex:
    """Return each subject's FID and IID."""
    import pandas as pd

    return pd.MultiIndex.from_arrays([fam["FID"], fam["IID"]], names=["FID", "IID"])


def phenotype(fam: Records) -> Floats:
    """Return the .fam's first phenotype as a measurement, with NaN for -9 and NA."""
    texts, remedy = fam["phenotype"], "Pass the response as y, in a Series indexed by IID."
    number = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
    given = [text for text in texts if text.upper() not in ("NA", "NAN", ".")]
    if wrong := [text for text in given if not number.fullmatch(text)]:
        raise Refusal(f"The .fam's phenotype holds text: {checks.examples(wrong)}. {remedy}")
    values = np.array([float(text) if number.fullmatch(text) else -9.0 for text in texts])
    if np.isin(values, (-9, 0)).all():
        raise Refusal(f"The .fam has no phenotype: every value is missing. {remedy}")
    if np.isin(values, (-9, 0, 1, 2)).all():
        raise Refusal(
            "The .fam's phenotype is a case/control status (1 or 2, with 0 for missing), and "
            f"these tests need a measurement. {remedy}"
        )
    return np.where(values == -9, np.nan, values)


def exclusions(bim: Records, sexes: NDArray[np.object_]) -> NDArray[np.object_]:
    """Return the reason not to test each variant on subjects of these sexes, or "" if none."""
    import pandas as pd

    places, chromosomes = pd.factorize(bim["chromosome"])
    reasons = np.array([_haploid(name, sexes) for name in chromosomes], object)[places]
    reasons[bim["position"] < 0] = "Not tested: a negative position tells PLINK to leave it out."
    return reasons


def _haploid(chromosome: str, sexes: NDArray[np.object_]) -> str:
    name = chromosome.upper().removeprefix("CHR")
    if name in _HAPLOID:
        return "Not tested: haploid."
    if name not in _X or np.isin(sexes, _FEMALE).all():
        return ""
    if unknown := np.count_nonzero(~np.isin(sexes, _MALE + _FEMALE)):
        return (
            f"Not tested: X is haploid in males, and the sex of {unknown:,} of the subjects is "
            "unknown. Put it in the .fam, as `plink2 --update-sex` does, and give y for females "
            "alone."
        )
    return "Not tested: X is haploid in males. Give y for females alone to test it."


def write_columns(path: str, length: int, *columns: Any) -> None:
    """Write a .bim or a .fam. A single value serves for a whole column."""
    if wrong := [np.size(each) for each in columns if np.shape(each) not in ((), (length,))]:
        raise Refusal(f"{path} has {length:,} lines, but a column has {wrong[0]:,} values.")
    texts = (map(str, np.broadcast_to(column, length).tolist()) for column in columns)
    with open(path, "w", encoding="utf-8", newline="\n") as file:
        file.writelines("\t".join(fields) + "\n" for fields in zip(*texts, strict=True))


def _lines(path: Path, step: int = STEP) -> Iterator[list[str]]:
    """Yield `step` lines at a time, without the blank ones or the comments at the top."""
    with path.open(encoding="utf-8-sig") as file:
        rest = dropwhile(_is_comment, filterfalse(str.isspace, file))
        try:
            if not (lines := list(islice(rest, step))):
                raise Refusal(f"{path} is empty. Copy the set again.")
            if _HEADER.match(lines[0]):
                raise Refusal(
                    f"{path} starts with the header {lines[0].strip()!r:.200}, and must have none. "
                    "Write the file set again with `plink2 --make-bed`."
                )
            while lines:
                yield lines
                lines = list(islice(rest, step))
        except UnicodeError:
            raise Refusal(f"{path} is not UTF-8 text. Save it as that.") from None


def _is_comment(line: str) -> bool:
    return line.startswith("#") and not _HEADER.match(line)


def _parse(path: Path, lines: list[str], fields: dict[str, str]) -> Records:
    try:
        return np.loadtxt(lines, list(fields.items()), comments=None, ndmin=1)
    except ValueError:
        for line in lines if len(lines) > 1 else ():
            _parse(path, [line], fields)  # to name the line at fault
        raise Refusal(
            f"{path} has the line {lines[0].strip()!r:.200}. It must have no header, and on each "
            f"line the {len(fields)} fields {', '.join(fields)}."
        ) from None
