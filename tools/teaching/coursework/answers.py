"""The right answers for a study: by the book's advice, and by each other choice in the labs."""

import functools
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

import mmcm
from mmcm.advice import method_to_plan_for
from mmcm.comparisons import GroupRow, group_rows
from mmcm.results import ContrastTestResult
from teaching.coursework.studies import ALPHA, EXPECTED, Study

FOLD_CHANGE = 1.5  # the smallest that the follow-up should not miss
METHODS = {"optimal": "optimal", "mmcm": "MMCM", "mcm": "MCM", "combined": "combined"}
VARIANCES: dict[Any, str] = {"both": "both", True: "pooled", False: "separate"}
# The pairs of method and variances that the data lab will run.
CHOICES = [
    *((method, "both") for method in ("optimal", "mmcm", "mcm")),
    *((method, True) for method in METHODS),
    *((method, False) for method in ("mmcm", "mcm")),
]

# Most of the time goes on sample sizes, and students often share their inputs.
_sample_size = functools.cache(mmcm.sample_size)


@dataclass(frozen=True)
class Answers:
    """All that the key says of one study's data."""

    advised: ContrastTestResult
    tests: dict[tuple[str, Any], ContrastTestResult]  # by method and variances, with logarithms
    unlogged: dict[tuple[str, Any], ContrastTestResult]
    groups: dict[Any, list[GroupRow]]  # by variances
    plan: dict[str, Any]  # the planning lab's settings
    sizes: dict[tuple[str, Any], int]  # of the follow-up, by method and variances
    panel: int

    @property
    def rejects(self) -> bool:
        return self.advised.pvalue < ALPHA

    @property
    def follow_up(self) -> int:
        return self.sizes[self.plan["method"], "both"]

    @property
    def address(self) -> str:
        return f"planning.html?{urlencode(self.plan)}"


def solve(study: Study) -> Answers:
    tests = {choice: study.test(*choice) for choice in CHOICES}
    inputs: dict[str, Any] = {
        "maf": round(study.observed_maf, 2),
        "fold_change": FOLD_CHANGE,
        "cv": round(20 * study.observed_cv) / 20,
        "pattern": EXPECTED[study.gene],
    }
    advice = {"method": method_to_plan_for(**inputs, recruitment="random"), "equal_var": "both"}
    return Answers(
        advised=tests[study.method, "both"],
        tests=tests,
        unlogged={choice: study.test(*choice, log=False) for choice in CHOICES},
        groups={each: group_rows(tests["mmcm", each]) for each in VARIANCES},
        plan=inputs | advice,
        sizes={
            (method, each): _sample_size(
                **inputs, method=method, equal_var=each, recruitment="random"
            )
            for method, each in [("optimal", "both"), ("mmcm", "both"), (advice["method"], True)]
        },
        panel=_sample_size(**inputs, **advice, recruitment="panel"),
    )


def fitting(result: ContrastTestResult) -> str:
    """Name the patterns that fit."""
    return ", ".join(result.compatible_patterns()) or "none"
