"""The controls and words that several labs share."""

from collections.abc import Iterable, Sequence

import numpy as np

from lab.entries import Number
from mmcm.checks import Floats
from mmcm.design import Design
from mmcm.form.choices import SETTINGS
from mmcm.paper.published import design_for
from mmcm.paper.simulation_study import SHAPES
from mmcm.widgets.controls import Choice, Control, Slider, Steps

MAF = Slider("Allele frequency", 0.01, 0.5, 0.01, value=0.25)
ALPHA = Steps(
    "Level α",
    [
        5e-8,
        1e-7,
        1e-6,
        1e-5,
        1e-4,
        5e-4,
        0.001,
        0.002,
        0.005,
        0.01,
        0.02,
        0.025,
        0.05,
        0.1,
        0.2,
        0.5,
    ],
    value=0.05,
)
# The settings of a test have the labels that they have in the upload form and its messages.
TEST = {
    name: Choice(label, {text: value for value, text in texts.items()})
    for name, (label, texts) in SETTINGS.items()
}
OWN_SIZES = [("n1", "n2", "n3")]
SCENARIO: dict[str, Control] = {
    "n": Steps(
        "Patients",
        [*range(10, 400, 10), *range(400, 1000, 50), *range(1000, 5000, 500), 5000, 7500, 10_000],
        value=100,
    ),
    "maf": MAF,
    "n1": Number("Size AA", 1, 10_000, replaces=("n", "maf")),
    "n2": Number("Aa", 1, 10_000, replaces=("n", "maf")),
    "n3": Number("aa", 1, 10_000, replaces=("n", "maf")),
    "delta": Slider("Effect Δ, in SDs", -2.0, 2.0, 0.05, value=0.5),
    "pattern": Choice("True pattern", list(SHAPES)),
    "alternative": Choice("Test", {"two-sided": "two-sided", "rise": "greater", "fall": "less"}),
    "alpha": ALPHA,
}


def design_of(n: int, maf: float, own_sizes: Sequence[int | None]) -> tuple[Design, list[str]]:
    """Return the design, and a warning if the reader has given only some of the group sizes."""
    given = [size for size in own_sizes if size is not None]
    if len(given) == len(own_sizes):
        return Design(given), []
    warning = (
        "To use your own group sizes, give all three. Until then, the lab uses the number of "
        "patients and the allele frequency."
    )
    return design_for(n, maf), [warning] if given else []


def true_means(pattern: str, delta: float) -> Floats:
    return delta * np.array(SHAPES[pattern])


def means_in_code(pattern: str, delta: float) -> str:
    """Write `true_means` as a reader would.

    >>> means_in_code("dominant", 0.5)
    '0.5 * np.array([-1, -1, 2]) / 3'
    """
    divisor = 2 if pattern == "additive" else 3
    return f"{delta} * np.array({[round(divisor * each) for each in SHAPES[pattern]]}) / {divisor}"


def sizes_in_words(design: Design) -> str:
    return "/".join(map(str, design.sizes))


def decimals(values: Iterable[float], digits: int = 3) -> list[str]:
    """Write numbers for a table, with a dash for one that does not exist."""
    return ["–" if np.isnan(each) else f"{each:.{digits}f}".replace("-", "−") for each in values]
