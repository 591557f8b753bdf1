"""A study design: what the tests will do at given group sizes, before any data."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from mmcm import checks
from mmcm.checks import Floats, Seed
from mmcm.contrasts import ContrastsLike, as_contrasts, oriented
from mmcm.loadings import Loadings, integration_seed, pooled_loadings
from mmcm.messages import Refusal
from mmcm.recruitment import hardy_weinberg_sizes


class Design:
    """The p-values, critical values, power and pattern selection of a set of group sizes.

    Parameters
    ----------
    sizes : array_like of int
        The size of each group, for 2 to 100 groups.
    contrasts : array_like, mapping or "ordered", optional
        Up to 200 contrasts, a row each, or a mapping from name to row. The default for three
        groups is the paper's additive, dominant and recessive contrasts. ``"ordered"`` is a
        linear trend and a step at each boundary, for any number of groups. If any row does not sum
        to zero, all the rows are shapes of the means, such as ``[0, 0.5, 0.8, 1]``. The design then
        works with ``method="optimal"``, and refuses the other methods.
    integration : {"auto", "qmc"}
        ``"auto"`` integrates exactly when the contrasts have rank 1 or 2, as they always do
        with three groups, and by randomised quasi-Monte Carlo otherwise. ``"qmc"`` always uses
        quasi-Monte Carlo, as the paper does.
    rng : int or numpy.random.Generator, optional
        Randomises quasi-Monte Carlo. Without `rng`, every call gives the same answer.

    Attributes
    ----------
    sizes : ndarray
        The group sizes nᵢ.
    contrasts : ndarray
        The contrast matrix C, or the shapes as they were given.
    names : tuple of str
        The contrasts' names.
    df : int
        The degrees of freedom γ of the pooled variance.
    rank : int
        The rank of C.

    Notes
    -----
    The methods take ``method``, which is ``"mmcm"`` (the statistic S), ``"mcm"`` (T),
    ``"optimal"`` (T, with the `optimal_contrasts` for these sizes) or ``"combined"`` (the smaller
    of MCM's and MMCM's p-values), and ``alternative``, which is ``"two-sided"`` (the largest
    absolute statistic decides), ``"greater"`` (the maximum) or ``"less"`` (the minimum).

    References
    ----------
    - Nagashima, Sato and Hamada (2011), sections 2.2, 3.1 and 3.2. See the book's chapters 4 to 7.
    - The exact integral is the book's equation (5.3). The paper integrates by the method of Genz
      and Bretz (2009), *Computation of Multivariate Normal and t Probabilities*. The quasi-Monte
      Carlo routine used here is a different one, which chapter 5 describes.

    Examples
    --------
    >>> design = Design([56, 37, 7])
    >>> design.thresholds(alternative="greater").round(2)
    array([1.91, 1.69, 2.7 ])
    >>> print(design.power([0, 0, 0.5], alternative="greater").round(2))
    0.35
    """

    def __init__(
        self,
        sizes: ArrayLike,
        contrasts: ContrastsLike = None,
        *,
        integration: str = "auto",
        rng: Seed = None,
    ) -> None:
        checks.choice("integration", integration, ("auto", "qmc"))
        self.sizes = checks.group_sizes(sizes)
        self.sizes.flags.writeable = False
        checked = as_contrasts(contrasts, self.sizes)
        self.contrasts, self.names, self.rank = checked.matrix, checked.names, checked.rank
        self.df = sum(self.sizes.tolist()) - len(self.sizes)
        self._contrasts, self._default = checked, contrasts is None
        self._seed = integration_seed(self.rank, rng, qmc=integration == "qmc")
        self._cached_loadings: dict[bool, Loadings] = {}

    @classmethod
    def hardy_weinberg(cls, n: int, maf: float) -> Design:
        """Return the design of n subjects in Hardy–Weinberg proportions.

        The sizes are rounded by largest remainder, so some differ from the paper's Table 1.

        References
        ----------
        The proportions are the book's equation (1.3).

        Examples
        --------
        >>> Design.hardy_weinberg(300, 0.25)
        Design(sizes=[169, 112, 19])
        """
        sizes = hardy_weinberg_sizes(n, maf)
        if not sizes.all():
            raise Refusal(
                f"{n} subjects at an allele frequency of {maf:g} leave a genotype group empty "
                f"(sizes {'/'.join(map(str, sizes))}).",
                "Take more subjects or a commoner allele.",
            )
        return cls(sizes)

    def __repr__(self) -> str:
        if self._default:
            return f"Design(sizes={self.sizes.tolist()})"
        contrasts = "ordered" if self._contrasts.built_in else self.contrasts.round(6).tolist()
        return f"Design(sizes={self.sizes.tolist()}, contrasts={contrasts!r})"

    def pvalue(
        self, statistic: ArrayLike, *, method: str = "mmcm", alternative: str = "two-sided"
    ) -> Floats:
        """Return the p-value of each observed statistic.

        A two-sided test ignores the statistic's sign. For ``"combined"`` the statistic is the
        smaller of MCM's and MMCM's p-values. NaN gives NaN.

        References
        ----------
        Nagashima, Sato and Hamada (2011), equations (5) and (6). The book's equation (5.3) is the
        integral for three groups.

        Examples
        --------
        >>> Design([100, 100, 100]).pvalue([2.5, 3.0], method="mcm").round(6)
        array([0.027067, 0.006517])
        """
        return np.exp(self._log_pvalue(statistic, method, alternative))

    def log10_pvalue(
        self, statistic: ArrayLike, *, method: str = "mmcm", alternative: str = "two-sided"
    ) -> Floats:
        """Return log₁₀ of each p-value, which stays accurate where `pvalue` underflows to 0.

        References
        ----------
        As for `pvalue`.
        """
        return self._log_pvalue(statistic, method, alternative) / np.log(10)

    def critical_value(
        self, alpha: ArrayLike = 0.05, *, method: str = "mmcm", alternative: str = "two-sided"
    ) -> Floats:
        """Return the statistic whose p-value is `alpha`: u for MCM, v for MMCM.

        The critical value is negative for ``"less"``. For ``"combined"`` it is the significance
        level at which each of the two tests is run.

        References
        ----------
        Nagashima, Sato and Hamada (2011), section 3.2. It is the book's equation (6.1).
        """
        loadings = self._loadings(method, alternative)
        critical = loadings.critical(checks.probability("alpha", alpha), method, alternative)
        if method == "combined":
            return np.exp(critical)[()]
        return (-critical if alternative == "less" else critical)[()]

    def thresholds(
        self, alpha: ArrayLike = 0.05, *, method: str = "mmcm", alternative: str = "two-sided"
    ) -> Floats:
        """Return the value that each contrast's T must reach: u for MCM, K⁻¹v for MMCM.

        For ``"combined"`` it is the lower of those two thresholds, at the significance level at
        which each of the two tests is run.

        References
        ----------
        Nagashima, Sato and Hamada (2011), section 3.2. See the book's equations (4.5) and (6.2).
        """
        loadings = self._loadings(method, alternative)
        return loadings.thresholds(checks.probability("alpha", alpha), method, alternative)

    def covariance(self, *, method: str = "mmcm") -> Floats:
        """Return the covariance matrix of the statistics' normal numerators: Σ_S or Σ_T.

        For ``"combined"``, whose thresholds are on the T scale, it is Σ_T.

        References
        ----------
        Nagashima, Sato and Hamada (2011): Σ_T is in section 2.2, and Σ_S in section 3.1. Σ_S is the
        book's equation (4.6).
        """
        matrix = self._loadings(method).matrix(method)
        return matrix @ matrix.T

    def noncentrality(
        self, means: ArrayLike, sigma: ArrayLike = 1.0, *, method: str = "mmcm"
    ) -> Floats:
        """Return λ_S or λ_T: each statistic with the true means and σ in place of their estimates.

        For ``"combined"``, whose thresholds are on the T scale, it is λ_T.

        References
        ----------
        Nagashima, Sato and Hamada (2011): λ_T is in section 2.2, and λ_S in section 3.1. They are
        the book's equations (2.5) and (4.2).
        """
        return self._loadings(method).statistics(self._effects(means, sigma), method)

    def power(
        self,
        means: ArrayLike,
        sigma: ArrayLike = 1.0,
        alpha: float = 0.05,
        *,
        method: str = "mmcm",
        alternative: str = "two-sided",
    ) -> Floats:
        """Return the probability of rejecting the null hypothesis of equal means, the paper's R_P.

        `means` has the true group means along its last axis, and `sigma` is the standard
        deviation within groups.

        References
        ----------
        Nagashima, Sato and Hamada (2011), equations (9) and (10). They are the book's equation
        (6.4).
        """
        loadings, level = self._loadings(method, alternative), checks.one_alpha(alpha)
        effects = self._effects(means, sigma)
        return np.apply_along_axis(loadings.power, -1, effects, level, method, alternative)[()]

    def selection(
        self,
        means: ArrayLike,
        sigma: ArrayLike = 1.0,
        alpha: float = 0.05,
        *,
        method: str = "mmcm",
        alternative: str = "two-sided",
    ) -> Floats:
        """Return the probability of rejecting equal means and selecting contrast k, for each k.

        The entries sum to the power, and the true pattern's entry is the paper's R_TP. If a
        contrast is repeated, its first copy is selected. With quasi-Monte Carlo, and for
        ``"combined"``, an entry is accurate to about 0.001.

        References
        ----------
        Nagashima, Sato and Hamada (2011), equation (12). It is the book's equation (7.1).

        Examples
        --------
        >>> Design([168, 113, 19]).selection([-0.25, 0, 0.25]).round(2)
        array([0.3 , 0.12, 0.03])
        """
        loadings, level = self._loadings(method, alternative), checks.one_alpha(alpha)
        effects = self._effects(means, sigma)
        return np.apply_along_axis(loadings.selection, -1, effects, level, method, alternative)

    def _loadings(self, method: str, alternative: str = "two-sided") -> Loadings:
        """Check the test's settings, and return the loadings that it uses."""
        checks.choice("method", method, checks.METHODS)
        checks.choice("alternative", alternative, checks.ALTERNATIVES)
        if (optimal := method == "optimal") not in self._cached_loadings:
            self._cached_loadings[optimal] = pooled_loadings(
                self._contrasts, self.sizes, method, self._seed
            )
        return self._cached_loadings[optimal]

    def _log_pvalue(self, statistic: ArrayLike, method: str, alternative: str) -> Floats:
        values = checks.numbers("statistic", statistic, finite=False)
        loadings = self._loadings(method, alternative)
        if method != "combined":
            maximum = loadings.maximum(method, alternative)
            return maximum.log_tail(np.asarray(oriented(values, alternative)))
        if (outside := (values < 0) | (values > 1)).any():
            raise Refusal(
                "The combined test's statistic is the smaller of two p-values, so it lies "
                f"between 0 and 1, not at {checks.examples(values[outside])}."
            )
        with np.errstate(divide="ignore"):
            return loadings.combined(alternative).log_tail(np.asarray(np.log(values)))

    def _effects(self, means: ArrayLike, sigma: ArrayLike) -> Floats:
        """Check true means, and return them in units of σ from the first group's."""
        values, sds = checks.numbers("means", means), checks.numbers("sigma", sigma)
        if values.shape[-1:] != self.sizes.shape or not values.size:
            raise Refusal(
                f"means has shape {values.shape}, but there are {len(self.sizes)} groups. "
                "Give one mean per group, along the last axis."
            )
        if sds.size > 1 and (values.ndim > 1 and sds.shape[-1] not in (1, values.shape[-2])):
            raise Refusal(
                f"sigma has shape {sds.shape} and means has {values.shape}. Give one sigma, "
                "which all groups share, or one for each row of means."
            )
        if (sds <= 0).any():
            raise Refusal(f"sigma must be positive, not {checks.examples(sds[sds <= 0])}.")
        return (values - values[..., :1]) / sds[..., None]
