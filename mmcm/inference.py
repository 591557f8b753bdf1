"""The maximum contrast tests, from raw data or from summary statistics.

The data go one way. `intake` turns them into arrays, `model` estimates the group means and their
covariance, `loadings` forms the statistics, `integrals` gives the chance of so large a maximum,
and `results` prints it. `_test`, at the end, has the steps of chapters 2 to 5 in order.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mmcm import caveats, censoring, checks, model, scales, variances
from mmcm.checks import Seed
from mmcm.contrasts import ContrastsLike, as_contrasts, oriented
from mmcm.intake import genotypes, samples, summaries
from mmcm.loadings import seed_for_test
from mmcm.messages import Refusal, warn
from mmcm.model import Fit
from mmcm.results import ContrastTestResult
from mmcm.variances import EqualVar


def contrast_test(
    y: ArrayLike,
    groups: ArrayLike,
    *,
    method: str = "mmcm",
    contrasts: ContrastsLike = None,
    alternative: str = "two-sided",
    order: Sequence[Any] | None = None,
    covariates: Any = None,
    equal_var: EqualVar = True,
    censored: ArrayLike | None = None,
    log: bool = False,
    nan_policy: str = "raise",
    rng: Seed = None,
) -> ContrastTestResult:
    """Test whether group means differ, and name the pattern that fits them best.

    The response is taken to be normal, by default with one variance in all groups. For each
    contrast c, with group means Ȳ, pooled variance V and D = diag(1/nᵢ), MMCM computes
    S = c'Ȳ / √(V c'c) and MCM computes T = c'Ȳ / √(V c'Dc). The most extreme one picks the
    pattern, and its p-value allows for the choice.

    Parameters
    ----------
    y : array_like
        The response of each subject.
    groups : array_like
        Each subject's group: allele counts (0, 1, 2), genotype calls (``AG``, ``a/g``, ``0|1``,
        ``*1/*3``), other numbers such as doses, or any labels listed in `order`.
    method : {"mmcm", "mcm", "optimal", "combined"}
        ``"optimal"`` is MCM with the `optimal_contrasts` for the patterns, given the sizes and
        any covariates; for the three default patterns, geneticists know it as MAX3.
        ``"combined"`` refers the smaller of the two p-values to its own distribution, and takes
        the pattern from the test that gave it (MMCM in a tie).
    contrasts : array_like, mapping or "ordered", optional
        A row of coefficients that sum to zero for each pattern, or a mapping from name to row.
        The default is additive (AA < Aa < aa), dominant (AA = Aa < aa) and recessive
        (AA < Aa = aa). These names describe the first group's allele. Coefficients in a
        DataFrame or Series are matched to the groups by their labels. ``"ordered"`` is for any
        number of ordered groups: a linear trend, and a step at each boundary. If a group of one
        is left out, the others keep their places in the trend.

        With ``method="optimal"`` the rows may be shapes of the means, such as
        ``{"saturating": [0, 0.5, 0.8, 1]}``, whose location and scale do not matter. If any row
        does not sum to zero, all are read in this way.
    alternative : {"two-sided", "greater", "less"}
        Whether the largest absolute statistic, the maximum or the minimum decides.
    order : sequence, optional
        The groups in the order of the contrasts' columns. Without it, an ordered categorical
        keeps its order, numbers ascend, and genotype calls start from the major homozygote.
    covariates : DataFrame, Series, mapping or array_like, optional
        Columns to adjust for in a linear model. Numbers enter as slopes; text and categoricals
        enter as factors. Blank text, ``NA``, ``?`` and ``.`` are missing, but not in a categorical.
        The covariance of the adjusted means then takes the place of D.
    equal_var : {True, False, "both"}
        With True, one variance is pooled from all the groups.

        With ``"both"``, one and the same contrast must pass two tests: the pooled test, and a test
        with separate variances on that contrast's own Satterthwaite degrees of freedom. Each
        contrast gets the larger of its two adjusted p-values and the wider of its two intervals.
        The second test is not that of ``equal_var=False``, which gives every contrast the
        smallest degrees of freedom, so ``"both"`` can give a smaller p-value than False does.
        The statistics and the pick are the pooled test's. A group of one is left out. This is
        for levels near 0.05, and not for the combined method.

        With False, each group keeps its own variance sᵢ², and diag(sᵢ²/nᵢ) takes the place of
        VD in T and in the distribution of both statistics. S and its pick do not change. The
        degrees of freedom are the smallest of the contrasts' Satterthwaite values. This is an
        approximation, for MMCM and MCM, and needs 3 subjects in each group.
    censored : array_like of bool, optional
        True where the response was below a limit, and `y` holds that limit in place of a
        measurement. If any is, the normal model is fitted by maximum likelihood (the Tobit
        model), which needs a measured value in every group. With m measured values and k
        coefficients, the standard errors are those of R's ``survreg`` times √(m / (m − k)), on
        m − k degrees of freedom. With ``equal_var="both"``, the second test takes each group's
        variance from the residuals of this fit, as in the book's chapter 13. It cannot remove
        the bias that unequal variances give the means when much is censored. False is refused.
    log : bool
        Analyse the natural logarithm of `y`.
    nan_policy : {"raise", "omit"}
        Refuse or drop the rows with a missing value or a no-call (``./.``, ``NN``, ``--``, ``00``).
    rng : int or numpy.random.Generator, optional
        Randomises the quasi-Monte Carlo integration that your own contrasts need from rank 3,
        and ordered ones or shapes of the means from rank 5, which takes six groups. Without it,
        every call gives the same answer.

    Returns
    -------
    ContrastTestResult

    Warns
    -----
    UserWarning
        With the default contrasts and two groups. The test is then the two-sample t test,
        whatever the `method`, and `pattern` is None. Also with ``equal_var=False`` and a group
        of fewer than 10, with ``"both"`` and a group of one, and if most of a group is censored.

        Of input that may not mean what it says, and is taken at its word: a value such as -9 or
        a genotype -1 that may stand for "missing", an index that repeats a subject, or an order
        whose middle group is not the heterozygote.

    Examples
    --------
    >>> dose = [41, 35, 52, 38, 30, 27, 33, 17, 21]
    >>> calls = ["GG", "GG", "GG", "GG", "AG", "GA", "AG", "AA", "AA"]
    >>> result = contrast_test(dose, calls, log=True)
    >>> result.pattern, result.shape, round(result.pvalue, 4)
    ('additive', 'GG > AG > AA', 0.0018)
    """
    equal_var = _check_options(method, alternative, equal_var)
    y, below = censoring.read_flags(censored, y, groups, covariates, nan_policy)
    sample = samples.prepare(
        y,
        groups,
        order=order,
        log=log,
        nan_policy=nan_policy,
        default_contrasts=contrasts is None,
        covariates=covariates,
    )
    if below[sample.kept].any():
        variances.check_uncensored(equal_var)
    left_out: variances.LeftOut = ()
    if equal_var == "both":
        sample, left_out = variances.without_single_rows(
            sample, below[sample.kept], covariates, log, contrasts
        )
    below = below[sample.kept]
    fit = censoring.fit(sample, below) if below.any() else model.least_squares(sample)
    names = (name if isinstance(name, str) else f"column {name}" for name in sample.term_names)
    return _test(
        fit,
        sample,
        genotypes.in_order(contrasts, sample.labels),
        method,
        alternative,
        equal_var,
        rng,
        n_censored=np.bincount(sample.codes[below], minlength=len(sample.sizes)),
        limits=censoring.limits(sample, below, log),
        left_out=left_out,
        log=bool(log),
        n_omitted=sample.n_omitted,
        covariates=tuple(dict.fromkeys(names)),
    )


def contrast_test_from_stats(
    means: ArrayLike,
    stds: ArrayLike,
    sizes: ArrayLike,
    *,
    method: str = "mmcm",
    contrasts: ContrastsLike = None,
    alternative: str = "two-sided",
    labels: Sequence[Any] | None = None,
    equal_var: EqualVar = True,
    rng: Seed = None,
    scale: str = "linear",
) -> ContrastTestResult:
    """Run `contrast_test` on the summary statistics of a published table.

    Parameters
    ----------
    means, stds, sizes : array_like
        Each group's mean, sample standard deviation (divisor n − 1, not the standard error) and
        size, in the order of the contrasts' columns. A group of one may have NaN for `stds`.
    method, contrasts, alternative, equal_var, rng
        As in `contrast_test`.
    labels : sequence, optional
        The groups' names. The default is the index of `means` if it is a Series.
    scale : {"linear", "log", "geometric", "lognormal"}
        What `means` and `stds` are. With ``"linear"`` they are tested as given, and the result
        reports differences. The other three test logarithms, and the result reports ratios:

        - ``"log"``: the means and SDs of natural logarithms.
        - ``"geometric"``: geometric means, and geometric CVs as fractions, such as 0.38 for 38%.
        - ``"lognormal"``: arithmetic means x̄ and SDs. With CV = SD / x̄, the logarithms are given
          the variance s² = log(1 + CV²) and the mean log x̄ − s²/2, as in the book's equation
          (13.1). This assumes a log-normal response, so a caveat says that p is rough.

    Returns
    -------
    ContrastTestResult

    Warns
    -----
    UserWarning
        If the labels come from a table, as ``groupby`` leaves them, and are not the groups or
        the order that `contrast_test` would find. They are still taken as given. Passing
        `labels` as a list confirms them.

        On any scale but the linear one, if the pooled CV is over 400%, as it is when CVs are
        given as percentages. They are still taken as fractions.

    Examples
    --------
    >>> result = contrast_test_from_stats(
    ...     [3.7, 3.4, 3.3], [0.4, 0.4, 0.5], [56, 37, 7],
    ...     labels=["GG", "AG", "AA"],
    ... )
    >>> result.pattern, result.shape
    ('recessive', 'GG > AG = AA')

    Geometric means, with CVs of 38%, 41% and 29%:

    >>> result = contrast_test_from_stats(
    ...     [41.2, 55, 118], [0.38, 0.41, 0.29], [31, 14, 3], scale="geometric"
    ... )
    >>> result.by_group().ratio.round(2).tolist()
    [1.0, 1.33, 2.86]
    """
    equal_var = _check_options(method, alternative, equal_var)
    checks.choice("scale", scale, scales.SCALES)
    given = summaries.prepare(means, stds, sizes, labels, default_contrasts=contrasts is None)
    left_out: variances.LeftOut = ()
    if equal_var == "both":
        given, left_out = variances.without_single_summaries(given, contrasts)
    given = scales.convert(given, scale)
    origin = given.means[0]
    fit = model.from_summaries(origin, given.means - origin, given.spreads, given.sizes)
    contrasts = genotypes.in_order(contrasts, given.labels) if given.labelled else contrasts
    return _test(
        fit,
        given,
        contrasts,
        method,
        alternative,
        equal_var,
        rng,
        n_censored=np.zeros_like(given.sizes),
        left_out=left_out,
        log=scale != "linear",
        scale=scale,
    )


def _check_options(method: str, alternative: str, equal_var: Any) -> EqualVar:
    """Refuse options that are unknown or do not go together. Return `equal_var`, made plain."""
    checks.choice("method", method, checks.METHODS)
    checks.choice("alternative", alternative, checks.ALTERNATIVES)
    choice = variances.as_choice(equal_var)
    if method == "combined" and choice is not True:
        raise Refusal(
            "Separate variances are not for the combined method.",
            "Choose another method, or pool the variances.",
            option="method",
            in_code="pass another method, or equal_var=True.",
        )
    if method == "optimal" and choice is False:
        raise Refusal(
            "Separate variances alone are for MMCM and MCM, not for the optimal method, whose "
            "contrasts come from the pooled fit.",
            "Require both tests to reject.",
            **variances.USE_BOTH,
        )
    return choice


def _test(
    fit: Fit,
    groups: samples.Sample | summaries.Summaries,
    given: ContrastsLike,
    method: str,
    alternative: str,
    equal_var: EqualVar,
    rng: Seed,
    **description: Any,
) -> ContrastTestResult:
    """Test the fitted means."""
    sizes, labels = groups.sizes, groups.labels

    # The contrasts C (chapter 2). The fit has the means, V and a root of D, or what replaces D.
    contrasts = as_contrasts(given, sizes, labels, groups.places)
    has_pattern = contrasts.has_pattern
    if not has_pattern:
        method = "mcm"  # with one contrast the methods agree, and T is the familiar statistic
    contrasts = contrasts.for_method(method, fit.root)
    variances.check_groups(fit, sizes, labels, equal_var)

    # Under the null the statistics are multivariate t (chapter 4): each is a_k·z / s, as in (5.1).
    rule = variances.Rule(fit, contrasts, equal_var, seed_for_test(contrasts, rng))
    loadings = rule.loadings
    effects = fit.means / fit.sd  # Ȳ / √V, as in (2.4) and (4.1)
    decider = method
    if method == "combined":  # of chapter 11: the more significant of MCM and MMCM
        mcm_decides, log_levels = loadings.smaller_pvalues(effects, alternative)
        decider = "mcm" if mcm_decides else "mmcm"

    # The most extreme S or T picks the pattern (chapters 2 and 3).
    statistics = loadings.statistics(effects, decider)
    extremes = oriented(statistics, alternative)
    index = int(extremes.argmax())

    # A p-value is the chance that the largest of them all gets that far (chapter 5).
    if method == "combined":
        combined = loadings.combined(alternative)
        statistic, log_p = np.exp(log_levels[index]), combined.log_tail(log_levels)
        relative_error = combined.relative_error(log_levels[index])
    else:
        maximum = loadings.maximum(method, alternative)
        statistic = statistics[index] if alternative == "less" else extremes[index]
        log_p = maximum.log_tail(extremes)
        relative_error = maximum.region.relative_error(extremes[index])

    if equal_var == "both":  # of chapter 12: each contrast keeps the larger of two p-values
        second, second_error = rule.separate_tails(effects, method, alternative)
        log_p, relative_error = np.maximum(log_p, second), max(relative_error, second_error)

    adjusted = np.exp(log_p)
    result = ContrastTestResult(
        statistic=float(statistic),
        statistics=statistics,
        index=index,
        pattern=contrasts.names[index] if has_pattern else None,
        adjusted_pvalues=adjusted,
        log10_adjusted=log_p / math.log(10),
        error=float(relative_error * adjusted.min()),
        groups=labels,
        sizes=sizes,
        method=method,
        alternative=alternative,
        equal_var=equal_var,
        symbol="S" if decider == "mmcm" else "T",
        fit=fit,
        rows=contrasts,
        rule=rule,
        **description,
    )
    for doubt in caveats.urgent(result):
        warn(doubt)
    return result
