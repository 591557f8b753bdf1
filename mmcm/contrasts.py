"""Patterns and contrast matrices: their coefficients, names and shapes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mmcm import checks
from mmcm.checks import Floats
from mmcm.messages import Refusal
from mmcm.wording import group_name

ContrastsLike = ArrayLike | Mapping[Any, ArrayLike] | str | None

# Over AA, Aa, aa. As in the paper's tables, a name describes the first group's allele, A.
PATTERNS = {
    "additive": (-1 / 2, 0.0, 1 / 2),
    "dominant": (-1 / 3, -1 / 3, 2 / 3),
    "recessive": (-2 / 3, 1 / 3, 1 / 3),
}
VALLEY = (1 / 3, -2 / 3, 1 / 3)
MAX_CONTRASTS = 200

_ROUNDING = 1e-9
# Coefficients typed as 0.3333333, or held in single precision, miss zero by up to this share.
_TYPED = 1e-6


class Contrasts:
    """A checked contrast matrix C, or shapes of the means from which to make one.

    Attributes
    ----------
    matrix, lengths, unit
        The rows c_k, their lengths √(c_k'c_k), and the rows at length 1.
    names, readings
        Each row's name, and the patterns of means that it may look for: one if that is known, two
        if it may or may not be weighted by the group sizes, and none if it only compares groups.
    shapes
        Each row's pattern where it is known, and otherwise the row itself.
    basis, rank
        Orthonormal columns that span the rows, and their number.
    built_in
        Whether they are the default or the ordered contrasts, and not a user's own.
    from_means
        Whether the user gave shapes of the means, which are then described in full.
    """

    def __init__(
        self,
        matrix: Floats,
        names: tuple[str, ...],
        readings: Sequence[Sequence[Floats]] | None = None,
        built_in: bool = False,
        from_means: bool = False,
    ) -> None:
        self.names, self.built_in, self.from_means = names, built_in, from_means
        self.readings = [[row] for row in matrix] if readings is None else readings
        pairs = zip(self.readings, matrix, strict=True)
        self.shapes = np.array([found[0] if len(found) == 1 else row for found, row in pairs])
        self.unit = _standardise(matrix)
        self.lengths = (matrix * self.unit).sum(axis=1)
        self.matrix = matrix
        self.matrix.flags.writeable = False
        _, singular_values, directions = np.linalg.svd(self.unit, full_matrices=False)
        self.basis = directions[singular_values > _ROUNDING].T
        self.rank = self.basis.shape[1]
        signs = np.sign(self.unit @ self.unit.T)
        parallel = [
            np.abs(row - sign[:, None] * self.unit).max(axis=1) < _ROUNDING
            for row, sign in zip(self.unit, signs, strict=True)
        ]
        self._first = np.argmax(parallel, axis=1)
        self._sign = signs[np.arange(len(matrix)), self._first]
        self._repeats = len(set(self._first)) < len(matrix)

    @property
    def has_pattern(self) -> bool:
        """Whether the winner names a pattern. The plain difference of two groups does not."""
        return not self.built_in or self.matrix.shape[1] > 2

    def apply(self, values: Floats) -> Floats:
        """Return c_k'x / √(c_k'c_k) along the last axis.

        A repeated contrast gets its first copy's value to the last bit, so that a tie always
        goes to the first copy and never to rounding.
        """
        products = values @ self.unit.T
        return products[..., self._first] * self._sign if self._repeats else products

    def for_method(self, method: str, root: Floats) -> Contrasts:
        """Return the contrasts that a method tests, if the means have covariance R'R.

        The optimal method makes the best contrast for each pattern. The others test the rows
        themselves, which must therefore sum to zero.
        """
        if method == "optimal":
            best, readings = _optimal(self.shapes, root), [[shape] for shape in self.shapes]
            return Contrasts(best, self.names, readings, self.built_in, self.from_means)
        uncentred = _uncentred(self.matrix)
        if uncentred.any():
            row = self.matrix[uncentred.argmax()]
            raise Refusal(
                f"The row {row.tolist()} is not a contrast: it sums to {row.sum():.3g}, not to "
                "zero. Subtract its mean, or write fractions in full (1/3, not 0.33). If the rows "
                'are shapes of the means, method="optimal" takes them as they are (in simulate, '
                'methods=["optimal"]).'
            )
        return self

    def describe(self, k: int, labels: Sequence[Any], falling: bool) -> str:
        """Write row k's pattern if it is known, and otherwise the groups that it compares."""
        shape = -self.shapes[k] if falling else self.shapes[k]
        if self.from_means:
            # Doses as bare numbers would read as false arithmetic: 30 > 100.
            groups = [group_name(label) for label in labels]
            return _describe_steps(shape.tolist(), groups, _TYPED * np.ptp(shape))
        if len(self.readings[k]) == 1:
            return describe_shape(shape, labels)
        return _describe_sides(shape, labels)


def as_contrasts(
    contrasts: ContrastsLike,
    sizes: ArrayLike,
    labels: Sequence[Any] | None = None,
    places: ArrayLike | None = None,
) -> Contrasts:
    """Check the user's contrasts for groups of these sizes, or supply the built-in ones.

    If any row does not sum to zero, all are shapes of the means. `Contrasts.for_method` decides
    whether a test can use them. `labels` and `places` are for `ordered_contrasts`.
    """
    if contrasts is None:
        return default_contrasts(np.size(sizes))
    if isinstance(contrasts, str):
        _check_word("contrasts", contrasts)
        return ordered_contrasts(np.size(sizes), labels, places)
    matrix, names = named_rows("contrasts", contrasts, np.size(sizes))
    if _uncentred(matrix).any():
        numbered = tuple(f"shape {k + 1}" for k in range(len(matrix)))
        return Contrasts(matrix, names or numbered, from_means=True)
    known, readings = _identify(matrix, sizes)
    return Contrasts(matrix, names or known, readings)


def _uncentred(matrix: Floats) -> Any:
    """Mark the rows that do not sum to zero."""
    return np.abs(matrix.sum(axis=1)) > _TYPED * np.abs(matrix).sum(axis=1)


def named_rows(what: str, rows: Any, n_groups: int) -> tuple[Floats, tuple[str, ...] | None]:
    """Return an array, mapping or DataFrame as a matrix with a column per group, and its names."""
    names = None
    if isinstance(rows, Mapping):
        names, rows = tuple(map(str, rows)), list(rows.values())
    elif hasattr(rows, "iterrows") and all(isinstance(name, str) for name in rows.index):
        names = tuple(rows.index)
    matrix = np.atleast_2d(checks.numbers(what, rows))
    if matrix.ndim != 2 or matrix.shape[1] != n_groups:
        raise Refusal(
            f"{what} has shape {matrix.shape}, but there are {n_groups} groups. "
            "Give each row one coefficient per group."
        )
    if not 1 <= len(matrix) <= MAX_CONTRASTS:
        raise Refusal(f"{what} has {len(matrix):,} rows. Give from 1 to {MAX_CONTRASTS}.")
    flat = np.ptp(matrix, axis=1) == 0
    if flat.any():
        raise Refusal(
            f"The row {matrix[flat.argmax()].tolist()} of {what} is not a contrast: it treats "
            "all groups alike. Remove it, or give it unequal coefficients."
        )
    return matrix, names


@cache
def default_contrasts(n_groups: int) -> Contrasts:
    """Return the paper's three contrasts or, for two groups, their difference."""
    if n_groups in (2, 3):
        rows = PATTERNS if n_groups == 3 else {"difference": (-1.0, 1.0)}
        matrix = np.array(list(rows.values()))
        return Contrasts(matrix, tuple(rows), built_in=True)
    raise Refusal(
        f"The default contrasts are for three genotypes, but there are {n_groups} groups.",
        "If the groups have an order, test for a trend and a step at each boundary.",
        option="contrasts",
        value="ordered",
        in_code='pass contrasts="ordered", or a row of coefficients for each pattern.',
    )


def ordered_contrasts(
    n_groups: int, labels: Sequence[Any] | None = None, places: ArrayLike | None = None
) -> Contrasts:
    """Return a linear trend, and then a step at each boundary from the last to the first.

    For three groups these are the paper's contrasts. Two groups have only their difference.
    The trend is linear in `places`, which have a gap where a group was left out.

    >>> ordered_contrasts(4, ["PM", "IM", "NM", "UM"]).names
    ('trend', 'step from NM to UM', 'step from IM to NM', 'step from PM to IM')
    """
    if n_groups == 2:
        return default_contrasts(2)
    if labels is None:
        labels = [f"group {i + 1}" for i in range(n_groups)]
    ranks = np.arange(n_groups)
    scores = ranks if places is None else np.asarray(places)
    names, rows = ["trend"], [(scores - scores.mean()) / np.ptp(scores)]
    for above in range(n_groups - 1, 0, -1):
        names.append(f"step from {labels[above - 1]} to {labels[above]}")
        rows.append(np.where(ranks < above, above - n_groups, above) / n_groups)
    matrix = np.array(rows)
    return Contrasts(matrix, tuple(names), built_in=True)


def _check_word(what: str, word: str) -> None:
    if word != "ordered":
        raise Refusal(
            f'{what} cannot be {checks.examples([word])}. Pass "ordered", for a trend and a step '
            "at each boundary, or a row of numbers for each pattern. Leave it out for the paper's "
            "three patterns."
        )


def _standardise(rows: Floats) -> Floats:
    """Centre each row and give it length 1."""
    rows = rows / np.abs(rows).max(axis=-1, keepdims=True)
    rows = rows - rows.mean(axis=-1, keepdims=True)
    return rows / np.linalg.norm(rows, axis=-1, keepdims=True)


def _identify(matrix: Floats, sizes: ArrayLike) -> tuple[tuple[str, ...], list[list[Floats]]]:
    """Return each contrast's name, and the patterns of means that it may look for.

    An unnamed row takes the name of one of the paper's patterns if it is a multiple of that
    pattern, or of the pattern's optimal contrast at these sizes. The rest are numbered from 1.
    """
    names = [f"contrast {k + 1}" for k in range(len(matrix))]
    readings = [_readings(row, np.asarray(sizes)) for row in matrix]
    if matrix.shape[1] == 3:
        paper, unit = default_contrasts(3), _standardise(matrix)
        for rows in (unit / np.asarray(sizes), unit):
            cosines = _standardise(rows) @ paper.unit.T
            for k, pattern in np.argwhere(np.abs(cosines) > 1 - 1e-12):
                names[k] = list(PATTERNS)[pattern]
                readings[k] = [np.sign(cosines[k, pattern]) * paper.matrix[pattern]]
    return tuple(names), readings


def _readings(row: Floats, sizes: Floats) -> list[Floats]:
    """Return the patterns of means for which a user may have written this row.

    The paper writes a pattern's means as the coefficients, which evenly spaced levels suggest.
    Others multiply them by the group sizes, as change-point contrasts do with a step. A row that
    sets one average against another and leaves some group out, as Dunnett's and Williams's do, has
    no pattern.
    """
    per_patient, used = row / sizes, _used(row)
    if not used.all() and 1 in (len(_gaps(row[used])), len(_gaps(per_patient[used]))):
        return []
    if np.ptp(sizes) == 0 or len(row) == 2:
        return [row]
    evident = []
    if np.ptp(_gaps(row)) <= 10 * _TYPED * np.ptp(row):
        evident.append(row)
    if len(_gaps(per_patient)) == 1:
        evident.append(per_patient)
    return evident or [row, per_patient]


def _used(row: Floats) -> Any:
    """Mark the coefficients that are not zero, or the rounding error of a zero."""
    return np.abs(row) > _ROUNDING * np.abs(row).max()


def _gaps(shape: Floats) -> Floats:
    """Return the distances between a pattern's distinct levels."""
    gaps = np.diff(np.sort(shape))
    return gaps[gaps > _TYPED * np.ptp(shape)]


def describe_shape(shape: ArrayLike, labels: Sequence[Any]) -> str:
    """Write a pattern of means in the user's own labels.

    Weights that are not in simple ratios, as those of an optimal contrast, do not spell out a
    shape, and a long zigzag cannot be read. For those, say which groups are set against which.

    >>> describe_shape([1, 1, -2], ["GG", "AG", "AA"])
    'GG = AG > AA'
    >>> describe_shape([-1, 0, 0, 1], ["placebo", "low", "middle", "high"])
    'placebo < high'
    >>> describe_shape([-0.8072, 0.5133, 0.2939], ["GG", "AG", "AA"])
    'GG < AG and AA'
    """
    heights = np.asarray(shape, dtype=float)
    steps = list(zip(heights.tolist(), labels, strict=True))
    used = [step for step in steps if step[0]]
    multiples = np.arange(1, 101)[:, None] * (heights - heights.min()) / np.ptp(heights)
    simple = (np.abs(multiples - multiples.round()) < 100 * _TYPED).all(axis=1).any()
    rises, slack = np.diff(heights), _TYPED * np.abs(heights).max()
    zigzag = len(used) > 3 and rises.min() < -slack and rises.max() > slack
    if len(used) > 2 and (zigzag or not simple):
        return _describe_sides(heights, labels)
    # Two coefficients compare two groups, unless a single group lies between them.
    if len(used) == 2 and not (len(steps) == 3 and steps[1][0] == 0):
        steps = used
    return _describe_steps([height for height, _ in steps], [label for _, label in steps], slack)


def _describe_steps(heights: Sequence[float], labels: Sequence[Any], slack: float) -> str:
    """Compare each group with the next. Heights within `slack` of each other are equal."""
    text = str(labels[0])
    for (before, height), label in zip(pairwise(heights), labels[1:], strict=True):
        relation = "=" if abs(height - before) <= slack else "<" if before < height else ">"
        text += f" {relation} {label}"
    return text


def _describe_sides(row: Floats, labels: Sequence[Any]) -> str:
    """Say which groups a contrast sets against which."""
    used = [(row[g] > 0, str(labels[g])) for g in np.flatnonzero(_used(row)).tolist()]
    starts_high = used[0][0]
    first = " and ".join(label for high, label in used if high == starts_high)
    second = " and ".join(label for high, label in used if high != starts_high)
    return f"{first} {'>' if starts_high else '<'} {second}"


def oriented(statistics: Floats, alternative: str) -> Floats:
    """Turn signed statistics so that larger is always more extreme."""
    if alternative == "two-sided":
        return np.abs(statistics)
    return statistics if alternative == "greater" else -statistics


def optimal_contrasts(sizes: ArrayLike, shapes: ContrastsLike = None) -> Floats:
    """Return the contrasts whose T is most sensitive to given patterns of means.

    For means of shape μ, the coefficients are proportional to nᵢ(μᵢ − μ̄), where μ̄ is the
    mean weighted by the group sizes, as in MCP-Mod. ``method="optimal"`` is MCM with these
    contrasts, and takes the shapes themselves as its `contrasts`.

    Parameters
    ----------
    sizes : array_like of int
        The group sizes, in the order of the test's groups.
    shapes : array_like, mapping or "ordered", optional
        A row of means for each pattern; location and scale do not matter. The default is the
        paper's additive, dominant and recessive patterns, in that order. ``"ordered"`` is a
        linear trend, and then a step at each boundary from the last to the first.

    Returns
    -------
    ndarray
        A contrast of length 1 for each shape. A test at the same sizes gives the paper's names to
        the contrasts made from the paper's patterns. It numbers the other contrasts, unless you
        pass them as ``dict(zip(names, rows))``. The test recognises a step. For any other shape, it
        shows which groups the contrast compares.

    References
    ----------
    Bretz, Pinheiro and Branson (2005), *Biometrics* 61, 738–748. The formula is the book's equation
    (4.4), and (11.1) shows why it is optimal.

    Examples
    --------
    >>> optimal_contrasts([56, 37, 7]).round(2)
    array([[-0.81,  0.51,  0.29],
           [-0.49, -0.32,  0.81],
           [-0.76,  0.64,  0.12]])
    """
    counts = checks.group_sizes(sizes)
    if shapes is None and len(counts) > 3:
        raise Refusal(
            f"The default shapes are for three genotypes, but there are {len(counts)} groups. "
            'Pass shapes="ordered", or a row of means for each pattern.'
        )
    if shapes is None:
        shapes = default_contrasts(len(counts)).matrix
    elif isinstance(shapes, str):
        _check_word("shapes", shapes)
        shapes = ordered_contrasts(len(counts)).matrix
    return _optimal(named_rows("shapes", shapes, len(counts))[0], np.diag(counts**-0.5))


def _optimal(shapes: Floats, root: Floats) -> Floats:
    """Return Σ⁻¹(μ − m·1) for each row μ, where m is the mean of μ weighted by Σ⁻¹1."""
    means, precision = _standardise(shapes), np.linalg.inv(root.T @ root)
    weights = precision.sum(axis=1)
    return _standardise((means - (means @ weights / weights.sum())[:, None]) @ precision)
