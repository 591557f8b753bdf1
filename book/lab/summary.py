"""The test of a published table: each genotype's size, mean and spread."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from lab import data_chart
from lab.definition import Answer, lab
from lab.entries import Number
from lab.settings import ALPHA, TEST
from mmcm import contrast_test_from_stats, diagnostics, reporting
from mmcm.caveats import caveats
from mmcm.checks import Floats
from mmcm.comparisons import group_rows
from mmcm.form import report
from mmcm.form.choices import Choices
from mmcm.form.parts import Offer
from mmcm.messages import Doubt, Message, as_message
from mmcm.scales import PercentDoubt
from mmcm.widgets.controls import Choice, Control

GENOTYPES = ["AA", "Aa", "aa"]
EXAMPLE = [(527, 44.4, 18.8), (112, 35.9, 15.7), (14, 31.1, 14.5)]
ROWS = [(f"n{k}", f"mean{k}", f"sd{k}") for k in (1, 2, 3)]
SCALE = Choice(
    "The table gives",
    {
        "means and SDs, for ratios": "lognormal",
        "means and SDs, for differences": "linear",
        "geometric means and CVs": "geometric",
        "means and SDs of natural logs": "log",
    },
)

_EXAMPLE_SOURCE = "The example: warfarin doses of Black patients, in mg a week, by VKORC1 genotype."
_EVIDENCE = 4  # a likelihood ratio of about 7
_USUAL_CV = 0.4  # a rough guess for a drug's exposure, give or take a factor of 2
_CODE = """import mmcm

result = mmcm.contrast_test_from_stats(
    means={means},
    stds={stds},
    sizes={sizes},
    labels={labels},
    scale={scale!r},
    method={method!r},
    equal_var={equal_var!r},
)
print(result)
print(result.by_group())"""


def _controls() -> dict[str, Control]:
    boxes: dict[str, Control] = {}
    for genotype, (n, mean, sd), example in zip(GENOTYPES, ROWS, EXAMPLE, strict=True):
        boxes[n] = Number(f"{genotype}: n", 0, 10_000_000, value=example[0])
        boxes[mean] = Number(f"{genotype}: mean", -1e9, 1e9, value=example[1])
        boxes[sd] = Number(f"{genotype}: spread", 0, 1e9, value=example[2])
    test = {"method": TEST["method"], "equal_var": TEST["equal_var"], "alpha": ALPHA}
    return {**boxes, "scale": SCALE, **test}


@lab("Test a published table", _controls(), rows=ROWS)
def summary(
    scale: str, method: str, equal_var: Any, alpha: float, **boxes: Any
) -> Iterator[Answer]:
    """Test the numbers as they were typed, and ask about any that may be of another kind."""
    table = [tuple(boxes[name] for name in row) for row in ROWS]
    sizes, means, stds = map(list, zip(*table, strict=True))
    given: dict[str, Any] = {"means": means, "stds": stds, "sizes": sizes, "labels": GENOTYPES}
    given |= {"scale": scale, "method": method, "equal_var": equal_var}
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            result = contrast_test_from_stats(**given)
    except ValueError as error:
        refusal = as_message(error)
        yield Answer(refusal=_worded(refusal), offers=_remedies([refusal]))
        return

    in_sentence = caveats(result, alpha)
    warned = [each.message for each in caught if isinstance(each.message, Doubt)]
    doubts = [each for each in warned if str(each) not in map(str, in_sentence)]
    columns = np.array(table, dtype=float).T
    if scale != "geometric" and like_standard_errors(columns, scale):
        doubts.append(
            Doubt(
                "Are these spreads standard errors? They were taken as SDs, but they are more "
                "unequal, or smaller, than SDs usually are.",
                "Read the table's footnote, and convert them if it says SE or SEM. If they are "
                "SDs, leave them: a rare genotype can really be more variable.",
            )
        )
    groups = group_rows(result)
    comparison, note = report.comparison(result, groups, "Response", "group")
    if scale == "lognormal":
        note += " The geometric means are estimated from the arithmetic means and the SDs."
    source = _EXAMPLE_SOURCE if table == EXAMPLE else ""
    yield Answer(
        source=source,
        lead=[comparison, note],
        charts=[data_chart.spreads(result, groups)],
        sentence=reporting.sentence(result, "the response", alpha=alpha),
        warnings=[_worded(each) for each in doubts],
        offers=[*_conversions(columns, scale, doubts), *_remedies(in_sentence)],
        details=report.contrasts(result),
        code=_CODE.format(**given),
    )


def like_standard_errors(columns: Floats, scale: str) -> bool:
    """Whether the spreads are much more believable once they are multiplied by √n."""
    sizes, means, spreads = columns
    known = (sizes > 1) & (spreads > 0)
    if known.sum() < 2:
        return False
    sizes, means, spreads = sizes[known], means[known], spreads[known]
    as_given = _surprise(sizes, means, spreads, scale)
    converted = _surprise(sizes, means, spreads * np.sqrt(sizes), scale)
    return as_given - converted > _EVIDENCE


@np.errstate(all="ignore")
def _surprise(sizes: Floats, means: Floats, sds: Floats, scale: str) -> float:
    """Say how unlikely some SDs are, as −2 log likelihood. Groups tend to share an SD or a CV."""
    dfs = sizes - 1
    if scale == "linear":
        kinds = [sds, sds / means] if (means > 0).all() else [sds]
        return min(diagnostics.bartlett(each**2, dfs) for each in kinds)
    # For a response that is compared by ratios, the size of the CV is evidence too.
    cvs = sds if scale == "log" else sds / means
    distance = np.log(np.average(cvs, weights=dfs) / _USUAL_CV) / np.log(2)
    return diagnostics.bartlett(cvs**2, dfs) + float(distance**2)


def _conversions(columns: Floats, scale: str, doubts: Sequence[Doubt]) -> list[Offer]:
    """Offer a button for each other thing that the spreads could be. Only the reader knows."""
    sizes, means, spreads = columns
    ways = {}
    if scale != "geometric":
        ways["My spreads are standard errors: convert to SDs"] = spreads * np.sqrt(
            sizes.clip(min=1)
        )
    elif any(isinstance(each, PercentDoubt) for each in doubts):
        ways["My CVs are percentages: divide by 100"] = spreads / 100
    if scale in ("linear", "lognormal") and (means[sizes > 0] > 0).all():
        ways["My spreads are CVs in percent: convert to SDs"] = np.abs(means) * spreads / 100
    names = [row[2] for row in ROWS]
    return [
        Offer(text, {name: float(f"{x:.5g}") for name, x in zip(names, values, strict=True)})
        for text, values in ways.items()
    ]


def _worded(message: Message) -> str:
    """Give a message, and name the control that applies its remedy."""
    if message.option == "scale":
        return f"{message.plain} Use “{SCALE.label}”."
    return Choices({}).worded(message)


def _remedies(messages: Sequence[Message]) -> list[Offer]:
    offers = filter(None, map(Choices({}).offer, messages))
    return list({offer.text: offer for offer in offers}.values())
