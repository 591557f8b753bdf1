"""The size of a study, and the sentence for its protocol."""

from collections.abc import Iterator, Mapping
from typing import Any

from lab.definition import Answer, Offer, Table, lab
from lab.entries import Percent
from lab.power_curves import Curve, chart, measure, sizes_to_plot, span
from lab.settings import ALPHA, MAF, TEST
from mmcm.advice import method_to_plan_for
from mmcm.contrasts import PATTERNS
from mmcm.messages import Refusal
from mmcm.planning import OutOfReach, chance_of_success, shortfall, smallest_size
from mmcm.plots.palette import NAMES
from mmcm.recruitment import chance_of_fewer, panel_size
from mmcm.widgets.controls import Choice, Steps

Study = Mapping[str, Any]  # every setting but the target

# A fold change of 1 is no effect, so the slider steps over it.
_FOLDS = [0.1, 0.2, *(k / 20 for k in range(5, 61) if k != 20), 3.5, 4.0, 5.0, 7.0, 10.0]
CONTROLS = {
    "maf": MAF,
    "fold_change": Steps("Fold change", _FOLDS, value=1.5),
    "cv": Percent("CV", 0.05, 2.0, 0.05, value=0.4),
    "pattern": Choice("True pattern", list(PATTERNS)),
    "recruitment": Choice("Recruitment", ["random", "panel"]),
    "goal": Choice("Goal", {"detect": "power", "select the pattern": "pattern"}),
    "target": Percent("Target chance", 0.5, 0.99, 0.01, value=0.8),
    "alpha": ALPHA,
    "method": TEST["method"],
    "equal_var": Choice("Variances", {"pooled": True, "both": "both"}),
}

_ASSURANCE = 0.9  # that a panel holds enough people of every genotype
_COMPARED = ("mmcm", "mcm", "optimal")  # the combined test is drawn only when it is chosen
_TESTS = {
    "mmcm": "modified maximum contrast test",
    "mcm": "maximum contrast test",
    "combined": "combined maximum contrast test",
    "optimal": "maximum contrast test with optimal contrasts",
}
_CODE = """import mmcm

n = mmcm.sample_size(
    maf={maf}, fold_change={fold_change}, cv={cv}, pattern="{pattern}",
    goal="{goal}", target={target}, alpha={alpha}, method="{method}",
    recruitment="{recruitment}", equal_var={equal_var},
)
print(n)"""


@lab("How many patients?", CONTROLS)
def planning(target: float, **study: Any) -> Iterator[Answer]:
    """Find the sample size. Then fill in its curve, and those of the other methods."""
    if study["method"] == "combined" and study["equal_var"] is True:
        yield Answer(waiting="The combined test can take several seconds.", progress=0)
    try:
        n = smallest_size(**study, target=target)
        fall = shortfall(n, **study, target=target)
        caveat = f" {fall.sentence}" if fall else ""
        sentence, offers = f"{_protocol(n, target, study)}{caveat} {_recruiting(n, study)}", []
    except OutOfReach as refusal:  # the curves show why
        n, fall, sentence, offers = 0, None, refusal.plain, _remedy(refusal)
    except Refusal as refusal:
        yield Answer(refusal=refusal.plain, offers=_remedy(refusal))
        return

    offers += _advice(target, study)
    landmarks = [size for size in (fall.size, fall.safe_size) if size] if fall else []
    variances = '"both"' if study["equal_var"] == "both" else True
    code = _CODE.format(**study | {"equal_var": variances}, target=target)
    for curves, progress in _curves(n, landmarks, target, study):
        yield Answer(
            sentence=sentence,
            charts=[chart(curves, target, study["goal"])],
            details=[_comparison(curves, study), _points(curves[0], landmarks, study)],
            code=code,
            offers=offers,
            progress=progress if progress < 1 else None,
        )


def _curves(
    n: int, landmarks: list[int], target: float, study: Study
) -> Iterator[tuple[list[Curve], float]]:
    """Yield ever more of the curves, the chosen method's first, with the share that is done."""
    panel, ends = study["recruitment"] == "panel", span(n)
    rivals = [] if panel else [method for method in _COMPARED if method != study["method"]]
    curves = [Curve(study["method"], n, {}), *(Curve(method, None, {}) for method in rivals)]

    sizes = sizes_to_plot(n, ends, step=3 if panel else 1)
    sizes += [size for size in landmarks if size not in sizes and size <= ends[1]]
    if _is_quick(study):  # the sentence need not wait for the one exact point
        yield curves, 0
    for done, size in enumerate(sizes, 1):
        quick = _is_quick(study) and size != n
        curves[0].chances[size] = chance_of_success(size, **study, quick=quick)
        yield curves, done / len(sizes) / len(curves)

    for k, method in enumerate(rivals, 1):
        theirs = {**study, "method": method}
        try:
            needed = smallest_size(**theirs, target=target)
        except OutOfReach:
            needed = 0
        curves[k].needed = needed
        yield curves, (k + 0.5) / len(curves)
        for size in sizes_to_plot(needed, ends):
            curves[k].chances[size] = chance_of_success(size, **theirs, quick=True)
        yield curves, (k + 1) / len(curves)


def _is_quick(study: Study) -> bool:
    """Return whether the chosen method's curve is simulated, because exact points take too long."""
    return study["method"] == "combined" and study["recruitment"] == "random"


def _advice(target: float, study: Study) -> list[Offer]:
    """Offer the settings of chapter 11's chart, unless they hold already."""
    given = {name: value for name, value in study.items() if name not in ("method", "equal_var")}
    settings = {"method": method_to_plan_for(**given, target=target), "equal_var": "both"}
    if settings.items() <= study.items():
        return []
    return [Offer("Take the book’s advice", settings)]


def _remedy(refusal: Refusal) -> list[Offer]:
    if refusal.value is None:
        return []
    control = CONTROLS[refusal.option]
    text = f"Set “{control.label}” to {control.text(refusal.value)}"
    return [Offer(text, {refusal.option: refusal.value})]


def _protocol(n: int, target: float, study: Study) -> str:
    given = f"a CV of {100 * study['cv']:g}%"
    if study["recruitment"] == "panel":
        who = f"Inviting {n:,} patients from a genotyped panel, {n // 3:,} of each genotype,"
    else:
        who = f"Recruiting {n:,} patients without regard to genotype"
        given = f"a minor allele frequency of {study['maf']:g} and {given}"
    test = f"{_TESTS[study['method']]} on the log scale, two-sided α = {_level(study['alpha'])}"
    if study["equal_var"] == "both":
        test += ", required to reject with both pooled and separate variances; by simulation"
    success = "power to detect" if study["goal"] == "power" else "chance of detecting and selecting"
    pattern = "an additive" if study["pattern"] == "additive" else f"a {study['pattern']}"
    return (
        f"{who} gives at least {100 * target:g}% {success} {pattern} effect with a fold change "
        f"of {study['fold_change']:g} (aa over AA), given {given} ({test})."
    )


def _recruiting(n: int, study: Study) -> str:
    """Say how many aa patients to expect, or how many people to genotype."""
    maf = study["maf"]
    if study["recruitment"] == "panel":
        return (
            f"At a minor allele frequency of {maf:g}, genotyping "
            f"{panel_size(n // 3, maf, _ASSURANCE):,} people gives a {_ASSURANCE:.0%} chance of "
            f"finding {n // 3:,} of each."
        )
    expected, too_few = _aa_patients(n, maf)
    return (
        f"Among {n:,} patients, the expected number who are aa is {expected}, and the chance of "
        f"fewer than two is {too_few}."
    )


def _aa_patients(n: int, maf: float) -> tuple[str, str]:
    """Write the expected number of aa patients, and the chance of fewer than two.

    >>> _aa_patients(50, 0.2), _aa_patients(10, 0.01)
    (('2.0', '40%'), ('under 0.1', 'over 99%'))
    """
    expected, chance = n * maf**2, chance_of_fewer(2, n, maf**2)
    too_few = "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"
    return "under 0.1" if expected < 0.05 else f"{expected:,.1f}", too_few


def _level(alpha: float) -> str:
    """Write a level as a protocol would.

    >>> _level(0.05), _level(5e-8)
    ('0.05', '5 × 10⁻⁸')
    """
    digits, _, power = f"{alpha:g}".partition("e-0")
    return f"{digits} × 10⁻{'⁰¹²³⁴⁵⁶⁷⁸⁹'[int(power)]}" if power else digits


def _comparison(curves: list[Curve], study: Study) -> Table | str:
    if study["recruitment"] == "panel":
        return "With equal groups the methods need the same number of patients, or very nearly."
    rows = []
    for curve in curves:
        if curve.needed:
            cells = [f"{curve.needed:,}", *_aa_patients(curve.needed, study["maf"])]
        else:
            cells = ["…", "…", "…"] if curve.needed is None else ["no size will do", "–", "–"]
        rows.append([NAMES[curve.method], *cells])
    header = ["Method", "Patients", "Expected aa", "Chance of fewer than two aa"]
    return Table("What each method needs", header, rows)


def _points(curve: Curve, landmarks: list[int], study: Study) -> Table:
    panel, n = study["recruitment"] == "panel", curve.needed
    digits = 2 if study["equal_var"] == "both" or _is_quick(study) else 3
    rows = [
        [
            f"{size:,} (the answer)" if size == n else f"{size:,}",
            f"{size // 3:,}" if panel else _aa_patients(size, study["maf"])[0],
            f"{chance:.{digits}f}",
        ]
        for size, chance in sorted(curve.chances.items())
        if not n or 0.4 < size / n < 2.5 or size in landmarks
    ]
    header = ["Patients", "Of each genotype" if panel else "Expected aa", measure(study["goal"])]
    return Table(f"Points on the curve: {NAMES[curve.method]}", header, rows)
