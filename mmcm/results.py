"""What a test returns, and how it prints."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mmcm import checks, comparisons, diagnostics, methods
from mmcm.caveats import caveats
from mmcm.checks import Floats, Integers
from mmcm.internals import ContrastInternals, Internals
from mmcm.variances import EqualVar
from mmcm.wording import (
    format_pvalue,
    group_name,
    html_text,
    listed,
    method_name,
    number,
    printable,
)

if TYPE_CHECKING:
    import pandas as pd


class ConfidenceInterval(NamedTuple):
    """Simultaneous bounds on each contrast of the true means, c'μ."""

    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Result:
    statistic: float
    statistics: Floats
    index: int
    pattern: str | None
    error: float
    adjusted_pvalues: Floats
    groups: tuple[Any, ...]
    sizes: Integers
    alternative: str
    log: bool = False
    n_omitted: int = 0
    internal: Internals

    def __post_init__(self) -> None:
        for array in (self.statistics, self.adjusted_pvalues, self.sizes):
            _frozen(array)

    @property
    def pvalue(self) -> float:
        return float(self.adjusted_pvalues.min())

    @property
    def log10_pvalue(self) -> float:
        return float(self.internal.log10_adjusted.min())

    @property
    def means(self) -> Floats:
        return _frozen(self.internal.fit.origin + self.internal.fit.means)

    @property
    def estimates(self) -> Floats:
        return _frozen(
            self.internal.contrasts.apply(self.internal.fit.means) * self.internal.contrasts.lengths
        )

    @property
    def df(self) -> float:
        return self.internal.fit.df

    @property
    def names(self) -> tuple[str, ...]:
        return self.internal.contrasts.names

    @property
    def shape(self) -> str:
        return self._shape(self.index)

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each contrast, to stack with ``pandas.concat`` and to save.

        Returns
        -------
        DataFrame
            Every test gives the same columns.

            - ``pattern`` is the contrast's name, and ``comparison`` gives it in the groups' labels.
            - ``estimate`` is c'Ȳ, on the log scale if ``log`` is true. ``low`` and ``high`` are
              its simultaneous 95% limits, which are NaN for a permutation test.
            - ``statistic`` is S, T or M, as ``symbol`` says.
            - ``adjusted_pvalue`` is adjusted for the set of contrasts, and the smallest is the
              test's p-value. ``log10_adjusted_pvalue`` does not underflow.
            - ``selected`` is true for the selected contrast.
            - ``method``, ``variances``, ``alternative``, ``log`` and ``n`` describe the test.
              ``variances`` is "pooled", "separate" or "both". A permutation test has the method
              "permutation" and the variances "none".

        Examples
        --------
        >>> import pandas as pd
        >>> from mmcm import contrast_test_from_stats
        >>> table = [3.7, 3.4, 3.2], [0.4, 0.4, 0.4], [56, 37, 7]
        >>> tests = [contrast_test_from_stats(*table, method=m) for m in ("mmcm", "mcm")]
        >>> stacked = pd.concat([test.to_frame() for test in tests], ignore_index=True)
        >>> stacked.loc[stacked.selected, ["method", "pattern", "symbol"]]
          method    pattern symbol
        0   mmcm   additive      S
        5    mcm  recessive      T
        """
        import pandas as pd

        method, variances = self._settings()
        low, high = self._limits()
        contrasts = range(len(self.names))
        return pd.DataFrame(
            {
                "pattern": self.names,
                "comparison": [self._shape(k) for k in contrasts],
                "estimate": self.estimates,
                "low": low,
                "high": high,
                "symbol": self._heading()[1],
                "statistic": self.statistics,
                "adjusted_pvalue": self.adjusted_pvalues,
                "log10_adjusted_pvalue": self.internal.log10_adjusted,
                "selected": [k == self.index for k in contrasts],
                "method": method,
                "variances": variances,
                "alternative": self.alternative,
                "log": self.log,
                "n": int(self.sizes.sum()),
            }
        )

    def _settings(self) -> tuple[str, str]:
        """Return a word for the method, and one for its variances."""
        raise NotImplementedError

    def _limits(self) -> ConfidenceInterval:
        unknown = np.full(len(self.names), np.nan)
        return ConfidenceInterval(unknown, unknown)

    def _shape(self, k: int) -> str:
        """Describe contrast k the way that the data point, or the way a one-sided test looks."""
        two_sided = self.alternative == "two-sided"
        falling = self.statistics[k] < 0 if two_sided else self.alternative == "less"
        return self.internal.contrasts.describe(k, self.groups, falling)

    def _heading(self) -> tuple[str, str]:
        """Return the test's name and its statistic's symbol."""
        raise NotImplementedError

    def _remarks(self) -> list[str]:
        return []

    def _counts(self) -> list[str]:
        return [f"n = {n}" for n in self.sizes]

    def _precision(self) -> str:
        return f" ± {self.error:.1g}" if self.error > 1e-6 * self.pvalue else ""

    def _report(self) -> tuple[list[str], list[Sequence[str]], list[str]]:
        """Return the heading's lines, the table's rows and the sentences."""
        test, symbol = self._heading()
        side = "two-sided" if self.alternative == "two-sided" else f"one-sided ({self.alternative})"
        sizes = ", ".join(f"{g} ({n})" for g, n in zip(self.groups, self._counts(), strict=True))
        if self.n_omitted:
            sizes += f"; incomplete rows omitted: {self.n_omitted}"
        heading = [f"{test}, {side}{', log scale' if self.log else ''}", f"Groups: {sizes}"]
        rows: list[Sequence[str]] = [("pattern", "estimate", symbol, "adjusted p")]
        rows += [
            (
                f"{name} ({self._shape(k)})",
                f"{self.estimates[k]:#.3g}".rstrip("."),
                f"{self.statistics[k]:.3f}",
                format_pvalue(self.internal.log10_adjusted[k]),
            )
            for k, name in enumerate(self.names)
        ]
        finding = (
            f"the pattern picked is {self.pattern} ({self.shape})"
            if self.pattern is not None
            else "two groups cannot show a pattern"
        )
        pvalue = format_pvalue(self.log10_pvalue) + self._precision()
        sentence = f"The test of equal means gives p = {pvalue}, and {finding}."
        return heading, rows, [sentence, *self._remarks()]

    def __repr__(self) -> str:
        heading, rows, sentences = self._report()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        table = [
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
            for row in rows
        ]
        return printable("\n".join([*heading, "", *table, "", *sentences]))

    def _repr_html_(self) -> str:
        (title, groups), (header, *rows), sentences = self._report()
        head = "".join(f'<th scope="col">{html_text(cell)}</th>' for cell in header)
        body = "".join(
            f'<tr><th scope="row">{html_text(name)}</th>'
            + "".join(f"<td>{html_text(cell)}</td>" for cell in cells)
            + "</tr>"
            for name, *cells in rows
        )
        return (
            '<div class="mmcm-result tex2jax_ignore mathjax_ignore">'
            f"<p><strong>{html_text(title)}</strong><br>{html_text(groups)}</p>"
            f'<table class="dataframe"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
            f"<p>{html_text(' '.join(sentences))}</p></div>"
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ContrastTestResult(_Result):
    """The result of `contrast_test`. It prints as a small table and a sentence.

    Further sentences say which two tests ``equal_var="both"`` ran, and what limit any censored
    values were below. Other sentences give caveats: that the selected pattern is not the only one
    that fits, that the result depends on a very small group, or that the groups' standard
    deviations differ enough to matter (Bartlett's test rejects at 5%, and pooling them changes a
    contrast's standard error by 15% or more).

    Attributes
    ----------
    statistic : float
        The largest absolute statistic, the maximum or the minimum, as `alternative` says. For the
        combined test, the smaller of the two p-values.
    statistics : ndarray
        Each contrast's S or T, with its sign. For the combined test, those of the test with
        the smaller p-value. With ``equal_var="both"``, those of the pooled test.
    index : int
        The selected contrast, counted from 0.
    pattern : str or None
        The selected contrast's name; None with two groups and the default contrasts.
    shape : str
        That pattern in the groups' own labels, such as ``'GG = AG > AA'``. For a contrast whose
        pattern is not known, the groups that it compares, such as ``'GG > AG and AA'``.
    pvalue : float
        The p-value for equal means. With ``equal_var="both"`` each contrast has the larger of its
        pooled p-value and its p-value with separate variances, on its own degrees of freedom.
        The smallest of those p-values need not belong to the selected contrast.
    log10_pvalue : float
        Its logarithm to base 10, which does not underflow.
    error : float
        A bound on the p-value's numerical error; for quasi-Monte Carlo, 3.5 standard errors.
    adjusted_pvalues : ndarray
        Each contrast's p-value, adjusted for the whole set. The smallest is `pvalue`.
    names : tuple of str
        The contrasts' names.
    estimates : ndarray
        Each contrast of the group means, c'Ȳ.
    groups : tuple
        The groups' labels, in the order of the contrasts' columns.
    sizes : ndarray
        Each group's size.
    n_censored : ndarray
        How many values in each group are below the limit.
    means : ndarray
        Each group's mean: on the log scale under ``log=True``, and adjusted to the average
        of any covariates.
    df : int or float
        The degrees of freedom γ of the variance. With ``equal_var=False`` they need not be a whole
        number.
    n_omitted : int
        The number of rows that ``nan_policy="omit"`` dropped.
    method : str
        The test's setting, as are `alternative`, `log` and `equal_var`.
    scale : str or None
        The setting of `contrast_test_from_stats`, and None for a test of raw data. With any
        scale but ``"linear"``, `log` is True and the printout gives each group's ratio to the
        first.
    covariates : tuple of str
        The names of the covariates that the test adjusted for.
    internal
        Intermediate values for the package's own use. They can change in any release.
    """

    method: str
    equal_var: EqualVar
    n_censored: Integers
    covariates: tuple[str, ...] = ()
    scale: str | None = None
    internal: ContrastInternals

    def __post_init__(self) -> None:
        super().__post_init__()
        _frozen(self.n_censored)

    @property
    def df(self) -> float:
        return self.internal.variance_rule.loadings.df

    def confidence_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval:
        """Return intervals that cover every c'μ at once with the given probability.

        An interval excludes 0 exactly when its contrast's adjusted p-value is below
        1 − `confidence_level`. A one-sided test gives intervals with one infinite end.

        Returns
        -------
        ConfidenceInterval
            A named tuple of the arrays ``low`` and ``high``.

        References
        ----------
        The book's equation (7.2), which inverts the test. The paper gives no intervals.
        """
        alpha = 1 - checks.probability("confidence_level", confidence_level)
        margins = self.internal.variance_rule.margins(
            np.asarray(alpha), self.method, self.alternative
        )
        low, high = self.estimates - margins, self.estimates + margins
        if self.alternative == "less":
            low = np.full(low.shape, -np.inf)
        elif self.alternative == "greater":
            high = np.full(high.shape, np.inf)
        return ConfidenceInterval(low, high)

    def by_group(self, confidence_level: float = 0.95, *, reference: Any = None) -> pd.DataFrame:
        """Return the table for a report: a row for each group, compared with a reference group.

        The confidence limits are Dunnett's: they are two-sided and simultaneous. They use the
        test's variance model and covariates, whatever its method. The limits and the test answer
        different questions. So if the p-value is near the significance level, the limits may show
        an effect when the test does not, or the reverse.

        Parameters
        ----------
        confidence_level : float
            The probability that all the intervals cover their true values.
        reference : optional
            The label of the group to compare with. The default is the first group. The choice
            changes neither the test nor the order of the rows.

        Returns
        -------
        DataFrame
            On the log scale the columns are ``n``, ``geometric_mean``, ``cv``, ``ratio``, ``low``
            and ``high``; otherwise ``n``, ``mean``, ``sd``, ``difference``, ``low`` and ``high``.
            If any values are below a limit, ``censored`` counts them.

            The CV is √(exp(s²) − 1), for the group's own SD s of the logarithms. Covariates
            adjust the means, and s is then the SD of the residuals. The reference group has no
            limits, and a group of one has no SD or CV.

        References
        ----------
        The book's chapter 13. The limits are those of its equation (7.2) for MCM, with a contrast
        between each group and the reference group.

        Examples
        --------
        >>> from mmcm import contrast_test
        >>> auc = [41, 35, 52, 38, 60, 47, 73, 117, 141]
        >>> calls = ["GG", "GG", "GG", "GG", "AG", "AG", "AG", "AA", "AA"]
        >>> contrast_test(auc, calls, log=True).by_group().round(2)
            n  geometric_mean    cv  ratio   low  high
        GG  4           41.04  0.17   1.00   NaN   NaN
        AG  3           59.05  0.22   1.44  0.96  2.16
        AA  2          128.44  0.13   3.13  1.98  4.95
        """
        import pandas as pd

        index = pd.Index(self.groups, tupleize_cols=False)
        rows = pd.DataFrame(
            comparisons.group_rows(self, confidence_level, reference=reference), index
        )
        if self.log:
            names = {"n": "n", "mean": "geometric_mean", "spread": "cv", "ratio": "ratio"}
        else:
            names = {"n": "n", "mean": "mean", "spread": "sd", "ratio": "difference"}
        names |= {"low": "low", "high": "high"}
        if self.n_censored.any():
            names["n_censored"] = "censored"
        return rows[list(names)].rename(columns=names)

    def compatible_patterns(self, confidence_level: float = 0.95) -> tuple[str, ...]:
        """Return the names of the patterns that the data do not reject.

        A test always selects a pattern, even if several fit or none does. Here pattern k is kept
        unless a test of lack of fit rejects μ = a + b·cₖ, whatever the sign of b. With three groups
        those are t tests of (1, −2, 1), (1, −1, 0) and (0, 1, −1), Welch's if the variances are
        separate; with more they are F tests. With ``equal_var="both"``, a pattern is dropped only
        if both tests reject it. If one of the patterns is true, the returned set contains it with
        the given probability. That guarantee does not hold for a result that was chosen for its
        small p-value, such as the top variant of a scan.

        A contrast of your own may not determine a pattern. If it is unclear whether the contrast is
        weighted by the group sizes, the contrast is rejected only if the weighted and the
        unweighted pattern are both rejected. A contrast that compares two averages and leaves a
        group out is never rejected. The printout then says nothing of fit. With
        ``method="optimal"``, each row is taken to be a pattern.

        Returns
        -------
        tuple of str
            Empty if no pattern fits, or if `pattern` is None.

        References
        ----------
        The book's chapter 7, where equation (7.3) is the hypothesis for the additive pattern. This
        check is not in the paper.

        Examples
        --------
        >>> from mmcm import contrast_test_from_stats
        >>> means, stds = [3.7, 3.4, 3.2], [0.4, 0.4, 0.4]
        >>> result = contrast_test_from_stats(means, stds, [56, 37, 7])
        >>> result.pattern, result.compatible_patterns()
        ('additive', ('additive', 'recessive'))
        """
        level = checks.one_number("confidence_level", confidence_level)
        alpha = 1 - checks.probability("confidence_level", level)
        if self.pattern is None:
            return ()

        def fits(shape: Floats) -> bool:
            return diagnostics.lack_of_fit(self.internal.fit, shape, self.equal_var) >= float(alpha)

        return tuple(
            name
            for name, shapes in zip(self.names, self.internal.contrasts.readings, strict=True)
            if not shapes or any(map(fits, shapes))
        )

    def _heading(self) -> tuple[str, str]:
        name = "two-sample t test" if self.pattern is None else method_name(self.method)
        title = name.capitalize()
        if not self.equal_var:
            title += f" for unequal variances ({self.df:.1f} df)"
        if self.covariates:
            title += f" adjusted for {', '.join(self.covariates)}"
        if self.equal_var == "both":
            title += ", both pooled and separate variances"
        if self.n_censored.any():
            title += ", censored normal model"
        return title, self.internal.symbol

    def _counts(self) -> list[str]:
        if not self.n_censored.any():
            return super()._counts()
        counts = zip(self.sizes, self.n_censored, strict=True)
        return [f"n = {n}, {below} below the limit" for n, below in counts]

    def _remarks(self) -> list[str]:
        return [*self._ratios(), *self._methods(), *map(str, caveats(self))]

    def _methods(self) -> list[str]:
        sentences = []
        if self.equal_var == "both":
            sentences.append(methods.two_tests(self.internal.variance_rule))
        if self.internal.limits:
            measured = int(self.sizes.sum() - self.n_censored.sum())
            sentences.append(
                f"Values below {methods.the_limit(self.internal.limits)} were censored."
            )
            sentences.append(methods.correction(measured, self.internal.variance_rule))
        return sentences

    def _ratios(self) -> list[str]:
        """Give the ratios for a table of summaries, whose estimates above are logarithms."""
        if self.scale in (None, "linear"):
            return []
        first, *others = map(group_name, self.groups)
        ratios = np.exp(self.internal.fit.means[1:] - self.internal.fit.means[0])
        each = [f"{number(ratio)} for {name}" for ratio, name in zip(ratios, others, strict=True)]
        return [f"Against {first}, the ratio of geometric means is {listed(each)}."]

    def _settings(self) -> tuple[str, str]:
        return self.method, {True: "pooled", False: "separate", "both": "both"}[self.equal_var]

    def _limits(self) -> ConfidenceInterval:
        return self.confidence_interval()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PermutationTestResult(_Result):
    """The result of `permutation_test`.

    It has the attributes and the `to_frame` of `ContrastTestResult`, with M as the statistic, but
    no `method`, `scale`, intervals, table by group or compatible patterns. `error` is 3.5 Monte
    Carlo standard errors of `pvalue`.

    Attributes
    ----------
    n_resamples : int
        The number of permutations drawn before the algorithm stopped.
    """

    n_resamples: int

    def _heading(self) -> tuple[str, str]:
        return f"Permutation test with {self.n_resamples:,} resamples", "M"

    def _settings(self) -> tuple[str, str]:
        return "permutation", "none"


def _frozen(array: Any) -> Any:
    array.flags.writeable = False
    return array
