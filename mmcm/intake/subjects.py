"""Whether a column of IDs shows a subject in several rows. A name only ever prompts a warning."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmcm import checks
from mmcm.checks import Integers
from mmcm.intake import notation
from mmcm.intake.calls import as_number
from mmcm.intake.columns import as_labels
from mmcm.messages import Doubt, warn

_NUMBERED = r"[ _.-]?(id|identifier|no\.?|nr\.?|num|number|code|#)"
_SUBJECT = re.compile(
    rf"(?i)#?i?id|(u?subj(ect)?|patient|participant|volunteer)({_NUMBERED})?"
    rf"|(pa?t|sample|individual|person|animal){_NUMBERED}"  # a bare PT is the prothrombin time
)
# These label something: perhaps subjects, but perhaps sites or studies.
_ANY_ID = re.compile(r"(?i:(.*[\W_])?id|#?fid|sample|chr|chrom|chromosome)|.*[a-z]I[Dd]")
_MANY = 8
_CHANCE = 1e-4


def names_identifier(name: str) -> bool:
    """Whether a column's name says that it holds IDs, as ``participant`` and ``site_id`` do."""
    return bool(_SUBJECT.fullmatch(name) or _ANY_ID.fullmatch(name))


def find(columns: Mapping[str, Any], codes: Integers | None = None) -> str | None:
    """Name the column that most likely tells the subjects apart, if there is one.

    `codes` gives each row's group, with -1 for a row that is not in use. Leave the response out of
    `columns`, because a strong effect also ties it to the genotype.
    """
    chance = {name: _log_chance(cells, codes) for name, cells in columns.items()}
    found = [name for name in columns if chance[name] < np.log(_CHANCE)]
    if not {"FID", "#FID"} & {name.upper() for name in columns}:  # PLINK's IIDs repeat by family
        found += filter(_SUBJECT.fullmatch, columns)
    found += [name for name in columns if chance[name] <= 0 and names_identifier(name)]
    return found[0] if found else None


def doubt_repeats(
    columns: Mapping[str, Any], name: str, used: NDArray[np.bool_] | None = None
) -> Doubt | None:
    """Return a doubt if an ID of the column `name` is in more than one of the rows in use."""
    rows, labels = _factorize(columns[name])
    rows = rows if used is None else rows[used]
    rows = rows[rows >= 0]
    repeated = dict.fromkeys(rows[np.bincount(rows)[rows] > 1].tolist())
    if not repeated:
        return None
    return Doubt(
        f"The column {name!r} repeats {checks.examples((labels[i] for i in repeated), 3)}, but "
        "each row was taken to be a different subject, which makes p-values too small.",
        "Give each subject one row, such as their mean, or choose the column that identifies them.",
        option="subject",
    )


def check_index(data: Any, codes: Integers | None = None) -> None:
    """Warn if a pandas index shows a subject in several rows. `codes` are as in `find`."""
    if not hasattr(data, "iloc") or (data.index.nlevels == 1 and data.index.is_unique):
        return
    index, columns = data.index, {}
    for k, title in enumerate(index.names):
        level = index.get_level_values(k)
        # pd.concat repeats row numbers, and two patients may share a date.
        if level.dtype.kind not in ("fmM" if title else "iufmM"):
            columns[str(title or ("ID" if index.nlevels == 1 else k))] = level
    name = find(columns, codes)
    # IDs may start afresh in each study, and the whole index then tells those subjects apart.
    afresh = index.is_unique and name == str(index.names[-1])
    if name is None or (afresh and _log_chance(columns[name], codes) > 0):
        return
    doubt = doubt_repeats(columns, name, None if codes is None else codes >= 0)
    if doubt:
        remedy = "Give each subject one row, such as their mean."
        in_code = "drop the index with .reset_index(drop=True) if they are different people."
        warn(Doubt(f"The index has repeated IDs. {doubt.cause}", remedy, in_code=in_code))


def _factorize(cells: Any) -> tuple[Integers, list[Any]]:
    """Each row's place among the distinct labels, with -1 for a missing one."""
    rows, labels = as_labels(cells)
    missing = np.array([notation.is_missing(label) for label in labels], bool)
    return np.where(missing[rows], -1, rows), labels


def _log_chance(cells: Any, codes: Integers | None) -> float:
    """The log of the chance that unrelated rows which share a value would all share a group.

    It is infinite for a column that cannot be the subjects' IDs.
    """
    if codes is None:
        return np.inf
    rows, labels = _factorize(cells)
    used = (rows >= 0) & (codes >= 0)
    rows, codes = rows[used], codes[used]
    times, sizes = np.bincount(rows), np.bincount(codes)
    # No ID has a large share of the rows, as a common diplotype has.
    n_ids, n_groups = np.count_nonzero(times), np.count_nonzero(sizes)
    if n_ids < _MANY or 5 * times.max() > len(rows) or not 1 < n_groups < n_ids:
        return np.inf
    group = np.zeros(len(times), codes.dtype)
    group[rows] = codes
    if (group[rows] != codes).any() or any((as_number(label) or 0) % 1 for label in labels):
        return np.inf
    powers = np.outer(times[times > 1], np.log(sizes[sizes > 0] / len(rows)))
    return float(np.logaddexp.reduce(powers, axis=1).sum())
