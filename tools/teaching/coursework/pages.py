"""What is written for the whole class: the handout, the key and the marking page."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import jinja2

import mmcm
from mmcm.advice import FEWEST_AA
from mmcm.form.export import as_csv
from mmcm.wording import format_pvalue, number
from teaching.coursework.answers import FOLD_CHANGE, METHODS, VARIANCES, Answers, fitting
from teaching.coursework.studies import LESSONS, Study

GENOTYPES = ("AA", "Aa", "aa")

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
)
_TEMPLATES.filters |= {
    "p": lambda result: format_pvalue(result.log10_pvalue),
    "fitting": fitting,
    "number": number,
}
_TEMPLATES.globals |= {"fold_change": FOLD_CHANGE, "METHODS": METHODS, "VARIANCES": VARIANCES}
_TEMPLATES.globals["FEWEST_AA"] = FEWEST_AA


@dataclass(frozen=True)
class Entry:
    """One student's line of the key."""

    name: str
    details: dict[str, str]
    file: str
    study: Study
    answers: Answers


def handout(site: str) -> str:
    return _TEMPLATES.get_template("handout.html.j2").render(site=site)


def marking(entries: Sequence[Entry], seed: int, site: str) -> str:
    return _TEMPLATES.get_template("marking.html.j2").render(
        entries=entries, seed=seed, site=site, lessons=LESSONS, version=mmcm.__version__
    )


# Lecturers' spreadsheets rely on the names of these columns and lessons, so they do not change.
def key(entries: Sequence[Entry], seed: int) -> str:
    """Return a CSV file with a row for each student, and the class list's other columns last."""
    details = list(dict.fromkeys(name for each in entries for name in each.details))
    rows = [_row(each) | {"seed": seed} for each in entries]
    lines = [[*rows[0], *details]]
    for row, each in zip(rows, entries, strict=True):
        lines.append([*row.values(), *(each.details.get(name) for name in details)])
    return as_csv(lines)


def _row(entry: Entry) -> dict[str, str | float]:
    study, answers = entry.study, entry.answers
    row: dict[str, str | float] = {
        "student": entry.name,
        "file": entry.file,
        "lesson": study.kind.name if study.kind.lesson else "",
        "truth": study.kind.truth,
        "true ratio, Aa": _digits(study.ratios[1]),
        "true ratio, aa": _digits(study.ratios[2]),
        "true CV, AA and Aa": _digits(study.cvs[0]),
        "true CV, aa": _digits(study.cvs[2]),
        "true allele frequency": study.maf,
        "gene": study.gene,
        "genotypes": " ".join(study.labels),
        **{f"n, {name}": n for name, n in zip(GENOTYPES, study.sizes.tolist(), strict=True)},
        "method": METHODS[study.method],
        "p": _digits(answers.advised.pvalue),
        "rejects": "yes" if answers.rejects else "no",
        "pattern picked": str(answers.advised.pattern),
        "patterns that fit": fitting(answers.advised),
    }
    for name, group in zip(GENOTYPES[1:], answers.groups["both"][1:], strict=True):
        for part in ("ratio", "low", "high"):
            row[f"{part}, {name}"] = _digits(getattr(group, part))
    row |= {
        "follow-up allele frequency": answers.plan["maf"],
        "follow-up CV": answers.plan["cv"],
        "follow-up patients": answers.follow_up,
        "follow-up patients from a panel": answers.panel,
    }
    for (method, each), result in answers.tests.items():
        row[f"p, {METHODS[method]}, {VARIANCES[each]}"] = _digits(result.pvalue)
    for method in ("optimal", "mmcm"):
        row[f"follow-up patients, {METHODS[method]}, both"] = answers.sizes[method, "both"]
    row["follow-up patients, pooled"] = answers.sizes[answers.plan["method"], True]
    return row


def _digits(value: float) -> float:
    return float(f"{value:.3g}")
