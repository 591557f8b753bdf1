"""The simulated studies, and the lessons that some of them hold."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import mmcm
from mmcm.advice import FEWEST_AA, method_for
from mmcm.checks import Floats, Integers
from mmcm.comparisons import group_rows
from mmcm.messages import Doubt
from mmcm.recruitment import hardy_weinberg_shares
from mmcm.results import ContrastTestResult

ALPHA = 0.05
# What the handout tells a student to expect of each gene.
EXPECTED = {"enzyme": "dominant", "transporter": "additive"}
# The major allele comes first. None is A, or a file's AA could be the book's aa.
_ALLELES = ["CT", "TC", "GT", "TG"]
_MOST_TRIES = 5000


@dataclass(frozen=True)
class Study:
    """One student's patients, and the true values from which they were simulated."""

    kind: "Kind"
    gene: str
    maf: float
    ratios: Floats  # each genotype's true geometric mean over AA's
    cvs: Floats
    labels: tuple[str, ...]  # of AA, Aa and aa
    copies: Integers  # each patient's number of minor alleles
    auc: Floats

    @property
    def sizes(self) -> Integers:
        return np.bincount(self.copies, minlength=3)

    @property
    def observed_maf(self) -> float:
        return float(self.copies.mean() / 2)

    @property
    def observed_cv(self) -> float:
        """The CV of AA, as the table by genotype gives it."""
        return float(np.sqrt(np.expm1(np.log(self.auc[self.copies == 0]).var(ddof=1))))

    @property
    def method(self) -> str:
        """The method of the chart in chapter 11."""
        return method_for(only_aa=EXPECTED[self.gene] == "dominant", aa_patients=self.sizes[2])

    def test(
        self, method: str = "", equal_var: bool | str = "both", log: bool = True
    ) -> ContrastTestResult:
        """Test the study, by default as the book advises."""
        calls = np.array(self.labels)[self.copies]
        options = {"method": method or self.method, "equal_var": equal_var, "log": log}
        with warnings.catch_warnings(action="ignore", category=Doubt):
            return mmcm.contrast_test(self.auc, calls, order=self.labels, **options)

    def as_csv(self) -> str:
        lines = [f"patient,{self.gene}_genotype,auc"]
        for number, (copies, auc) in enumerate(zip(self.copies, self.auc, strict=True), 1):
            lines.append(f"P{number:03},{self.labels[copies]},{auc:.1f}")
        return "\n".join(lines) + "\n"


@dataclass(frozen=True)
class Kind:
    """A sort of study. One that holds a lesson is drawn again until its data show the lesson."""

    name: str
    truth: str
    shape: tuple[float, float, float]  # times the log of the fold change
    folds: tuple[float, float]
    enzyme: float  # the chance that the gene is the enzyme
    lesson: str = ""
    shows: Callable[[Study], bool] = lambda study: True
    aa_patients: range = range(4, 16)
    widening: float = 1  # aa's SD over the others'


def _finds_nothing(study: Study) -> bool:
    return study.test().pvalue > 2 * ALPHA


def _misleads_the_pooled_test(study: Study) -> bool:
    return study.test(equal_var=True).pvalue < ALPHA / 2 and _finds_nothing(study)


def _finds_an_effect(study: Study) -> bool:
    return study.test().pvalue < ALPHA / 2


def _finds_the_truth(study: Study) -> bool:
    """Say whether the test, the patterns that fit and aa's interval all point the same way."""
    result = study.test()
    fits = study.kind.truth in result.compatible_patterns()
    return _finds_an_effect(study) and fits and group_rows(result)[2].low > 1


def _fits_no_pattern(study: Study) -> bool:
    return _finds_an_effect(study) and not study.test().compatible_patterns()


ADDITIVE = Kind("additive", "additive", (0, 0.5, 1), (1.8, 2.4), enzyme=0.2)
DOMINANT = Kind("dominant", "dominant", (0, 0, 1), (2.0, 3.0), enzyme=0.7)
RECESSIVE = Kind("recessive", "recessive", (0, 1, 1), (1.4, 1.8), enzyme=0)
LESSONS = (
    Kind(
        "no effect",
        "no effect",
        (0, 0, 0),
        (1, 1),
        enzyme=0.5,
        lesson="The test still selects a pattern, but that selection means nothing. A good answer "
        "claims neither an effect nor its absence. It uses the confidence intervals to say how "
        "large an undetected effect could be.",
        shows=_finds_nothing,
    ),
    Kind(
        "wide rare group",
        "no effect",
        (0, 0, 0),
        (1, 1),
        enzyme=0.5,
        lesson="The geometric means are equal, but the aa group has a much larger variance. The "
        "pooled test alone gives a false positive. A good answer notes the large CV of the aa "
        "group, and does not reject the null hypothesis.",
        shows=_misleads_the_pooled_test,
        aa_patients=range(5, 9),
        widening=2.5,
    ),
    Kind(
        "valley",
        "valley",
        (0, -1, 0),
        (1.6, 2.0),
        enzyme=0,
        lesson="The Aa mean is below both other means. The test rejects the null hypothesis and "
        "selects a pattern, but no pattern fits. A good answer claims no pattern, and reports the "
        "ratios.",
        shows=_fits_no_pattern,
        aa_patients=range(7, 16),
    ),
    Kind(
        "three aa",
        "dominant",
        (0, 0, 1),
        (3.0, 4.0),
        enzyme=1,
        lesson="The effect is real, but there are only three aa patients. A good answer keeps them "
        f"as a group. It uses optimal contrasts, as there are fewer than {FEWEST_AA} aa patients, "
        "and notes the wide confidence interval.",
        shows=_finds_the_truth,
        aa_patients=range(3, 4),
    ),
)
# Every ten students in turn share these out.
_DECK = (ADDITIVE, ADDITIVE, ADDITIVE, DOMINANT, DOMINANT, RECESSIVE, *LESSONS)


def draw(seed: int, place: int) -> Study:
    """Return the study for a place in the class list. It does not depend on the list's length."""
    deck, card = divmod(place, len(_DECK))
    kind = _DECK[np.random.default_rng([0, deck, seed]).permutation(len(_DECK))[card]]
    rng = np.random.default_rng([1, place, seed])
    gene = "enzyme" if rng.random() < kind.enzyme else "transporter"
    for _ in range(_MOST_TRIES):
        study = _simulate(kind, gene, rng)
        first, _, last = study.sizes.tolist()
        # Which allele is the rarer must be plain.
        usable = last in kind.aa_patients and first > 3 * last and _rounds_plainly(study)
        if usable and kind.shows(study):
            return study
    raise RuntimeError(f"No study of the kind {kind.name!r} showed its lesson.")


def _simulate(kind: Kind, gene: str, rng: np.random.Generator) -> Study:
    maf, n = round(rng.uniform(0.2, 0.33), 2), rng.integers(60, 121)
    fold = round(rng.uniform(*kind.folds), 1)
    # A weak enzyme raises the exposure. A weak transporter may raise it or lower it.
    if gene == "transporter" and kind.truth != "valley" and rng.random() < 0.3:
        fold = 1 / fold
    ratios = fold ** np.array(kind.shape, dtype=float)
    sds = np.sqrt(np.log1p(round(rng.uniform(0.28, 0.42), 2) ** 2)) * np.array(
        [1, 1, kind.widening]
    )
    copies = rng.choice(3, n, p=hardy_weinberg_shares(maf))
    auc = rng.uniform(150, 600) * ratios[copies] * np.exp(sds[copies] * rng.standard_normal(n))
    major, minor = _ALLELES[rng.integers(len(_ALLELES))]
    labels = (2 * major, "".join(sorted(major + minor)), 2 * minor)
    return Study(kind, gene, maf, ratios, np.sqrt(np.expm1(sds**2)), labels, copies, auc.round(1))


def _rounds_plainly(study: Study) -> bool:
    """Say whether the follow-up's inputs are clear of a tie, when rounded to 0.01 and to 5%."""
    steps = 100 * study.observed_maf, 20 * study.observed_cv
    return all(abs(each % 1 - 0.5) > 0.05 for each in steps)
