"""The maximum contrast tests, from raw data or from summary statistics.

The data go one way. `intake` turns them into arrays, `model` estimates the group means and their
covariance, `loadings` forms the statistics, `integrals` gives the chance of so large a maximum,
and `results` prints it. `_test`, at the end, has the steps of chapters 2 to 5 in order.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mmcm import caveats, censoring, checks, model, scales, variances
from mmcm.checks import Seed
from mmcm.contrasts import ContrastsLike, as_contrasts, oriented
from mmcm.intake import genotypes, samples, summaries
from mmcm.internals import ContrastInternals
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
    """Test whether group means differ, and select the pattern that fits them best.

    The response is assumed to be normal, by default with one variance in all groups. For each
    contrast c, with group means Ȳ, pooled variance V and D = diag(1/nᵢ), the modified maximum
    contrast method (MMCM) computes S = c'Ȳ / √(V c'c) and the maximum contrast method (MCM)
    computes T = c'Ȳ / √(V c'Dc). The contrast with the most extreme statistic is selected, and the
    p-value is adjusted for that selection.

    Parameters
    ----------
    y : array_like
        The response of each subject.
    groups : array_like
        Each subject's group: allele counts (0, 1, 2), genotype calls (``AG``, ``a/g``, ``0|1``,
        ``*1/*3``), other numbers such as doses, or any labels listed in `order`.
    method : {"mmcm", "mcm", "optimal", "combined"}
        ``"optimal"`` is MCM with the `optimal_contrasts` for the patterns, given the group sizes
        and any covariates. With the three default patterns, geneticists know this test as MAX3.
        ``"combined"`` takes the smaller of the p-values of MCM and MMCM, and adjusts it for the use
        of two tests. The test with the smaller p-value selects the pattern (MMCM in a tie).
    contrasts : array_like, mapping or "ordered", optional
        A row of coefficients that sum to zero for each pattern, or a mapping from name to row.
        The default is additive (AA < Aa < aa), dominant (AA = Aa < aa) and recessive
        (AA < Aa = aa). These names describe the first group's allele. Coefficients in a
        DataFrame or Series are matched to the groups by their labels. ``"ordered"`` is for any
        number of ordered groups: a linear trend, and a step at each boundary. If a group of one
        is left out, the other groups keep their scores in the trend.

        With ``method="optimal"`` the rows may be shapes of the means, such as
        ``{"saturating": [0, 0.5, 0.8, 1]}``, whose location and scale do not matter. If any row
        does not sum to zero, all the rows are read as shapes.
    alternative : {"two-sided", "greater", "less"}
        The test uses the largest absolute statistic, the maximum or the minimum, respectively.
    order : sequence, optional
        The groups in the order of the contrasts' columns. By default, an ordered categorical keeps
        its order, numbers ascend, and genotype calls start from the major homozygote.
    covariates : DataFrame, Series, mapping or array_like, optional
        Columns to adjust for in a linear model. Numbers enter as slopes; text and categoricals
        enter as factors. Blank text, ``NA``, ``?`` and ``.`` are missing, but not in a categorical.
        The covariance of the adjusted means then replaces D.
    equal_var : {True, False, "both"}
        With True, one variance is pooled from all the groups.

        With ``"both"``, the same contrast must pass two tests: the pooled test, and a test with
        separate variances on that contrast's own Satterthwaite degrees of freedom. Each contrast
        gets the larger of its two adjusted p-values and the wider of its two intervals. The second
        test is not that of ``equal_var=False``, which gives every contrast the smallest degrees of
        freedom, so ``"both"`` can give a smaller p-value than False does. The pooled test gives the
        statistics and selects the pattern. A group of one subject is left out. Use ``"both"`` at
        significance levels near 0.05. The combined method does not offer it.

        With False, each group keeps its own variance sᵢ², and diag(sᵢ²/nᵢ) replaces VD in T and in
        the distribution of both statistics. S does not change, and neither does the pattern that S
        selects. The degrees of freedom are the smallest of the contrasts' Satterthwaite values.
        This is an approximation, for MMCM and MCM, and needs 3 subjects in each group.
    censored : array_like of bool, optional
        True where the response was below a limit, and `y` holds that limit in place of a
        measurement. If any value is censored, the normal model is fitted by maximum likelihood (the
        Tobit model), which needs a measured value in every group. With m measured values and k
        coefficients, the standard errors are those of R's ``survreg`` times √(m / (m − k)), on m −
        k degrees of freedom. With ``equal_var="both"``, the second test takes each group's variance
        from the residuals of this fit, as in the book's chapter 13. When many values are censored,
        unequal variances bias the means, and the second test cannot remove that bias.
        ``equal_var=False`` is refused.
    log : bool
        Analyse the natural logarithm of `y`.
    nan_policy : {"raise", "omit"}
        Refuse or drop the rows with a missing value or a no-call (``./.``, ``NN``, ``--``, ``00``).
    rng : int or numpy.random.Generator, optional
        Randomises quasi-Monte Carlo integration. That is used for your own contrasts if their rank
        is 3 or more. For ordered contrasts and shapes of the means it is used if the rank is 5 or
        more, which needs at least six groups. Without `rng`, every call gives the same answer.

    Returns
    -------
    ContrastTestResult

    Warns
    -----
    Doubt
        If there are only two groups, with the default contrasts. The test is then the two-sample t
        test, whatever the `method`, and `pattern` is None. There is also a warning if a group has
        fewer than 10 subjects with ``equal_var=False``, if a group has one subject with ``"both"``,
        and if most of a group is censored.

        If the input may be a mistake. It is still analysed as given. Examples are a value such as
        -9 or a genotype -1 that may stand for "missing", an index that repeats a subject, and an
        order whose middle group is not the heterozygote.

    References
    ----------
    - Nagashima, Sato and Hamada (2011), *Statistical Applications in Genetics and Molecular
      Biology* 10(1), Article 41: the model is equation (1), the contrasts are (3), T is (4), the
      p-value is (5) and (6), and S is (8). In the book these are (1.1), (2.1), (2.4), (5.3) and
      (4.1).
    - Optimal contrasts: Bretz, Pinheiro and Branson (2005), *Biometrics* 61, 738–748. MAX3: So and
      Sham (2011), *Behavior Genetics* 41, 768–775.
    - Separate variances: after Hasler and Hothorn (2008), *Biometrical Journal* 50, 793–800. See
      the book's equation (12.2).
    - The combined test (chapter 11), the rule that both tests must reject (chapter 12) and its use
      with censored values (chapter 13) are the book's own, and are not in the paper.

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
        The kind of summary that `means` and `stds` hold. With ``"linear"`` they are tested as
        given, and the result reports differences. The other three scales test logarithms, and the
        result reports ratios:

        - ``"log"``: the means and SDs of natural logarithms.
        - ``"geometric"``: geometric means, and geometric CVs as fractions, such as 0.38 for 38%.
        - ``"lognormal"``: arithmetic means x̄ and SDs. With CV = SD / x̄, the logarithms are given
          the variance s² = log(1 + CV²) and the mean log x̄ − s²/2, as in the book's equation
          (13.1). This assumes a log-normal response, so a caveat says that the p-value is
          approximate.

    Returns
    -------
    ContrastTestResult

    Warns
    -----
    Doubt
        If the labels come from a table, such as the output of ``groupby``, and `contrast_test`
        would find other groups or another order. The labels are still used as given. To confirm
        them, pass `labels` as a list.

        On any scale but the linear one, if the pooled CV is over 400%, as it is when CVs are
        given as percentages. The CVs are still read as fractions.

    References
    ----------
    The test has the sources given under `contrast_test`. The pooled variance is the book's equation
    (2.3), and the conversion for ``"lognormal"`` is (13.1).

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
    *,
    left_out: variances.LeftOut,
    limits: tuple[float, ...] = (),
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
    rule = variances.VarianceRule(fit, contrasts, equal_var, seed_for_test(contrasts, rng))
    loadings = rule.loadings
    effects = fit.means / fit.sd  # Ȳ / √V, as in (2.4) and (4.1)
    decider = method
    if method == "combined":  # of chapter 11: the more significant of MCM and MMCM
        mcm_decides, log_levels = loadings.smaller_pvalues(effects, alternative)
        decider = "mcm" if mcm_decides else "mmcm"

    # The most extreme S or T selects the pattern (chapters 2 and 3).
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
    internal = ContrastInternals(
        fit=fit,
        contrasts=contrasts,
        log10_adjusted=log_p / math.log(10),
        variance_rule=rule,
        symbol="S" if decider == "mmcm" else "T",
        left_out=left_out,
        limits=limits,
    )
    result = ContrastTestResult(
        statistic=float(statistic),
        statistics=statistics,
        index=index,
        pattern=contrasts.names[index] if has_pattern else None,
        adjusted_pvalues=adjusted,
        error=float(relative_error * adjusted.min()),
        groups=labels,
        sizes=sizes,
        method=method,
        alternative=alternative,
        equal_var=equal_var,
        internal=internal,
        **description,
    )
    for doubt in caveats.urgent(result):
        warn(doubt)
    return result
