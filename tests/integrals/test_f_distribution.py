"""The F distribution's tail, against mpmath's incomplete beta function."""

import mpmath
import numpy as np
import pytest

from mmcm.integrals.f_distribution import f_tail


def exact_tail(x, q, df):
    """SciPy 1.15 loses digits here when x is tiny and df is huge."""
    if np.isinf(x):
        return 0.0
    with mpmath.workdps(300):
        share = q * mpmath.mpf(x) / (df + q * mpmath.mpf(x))
        return float(1 - mpmath.betainc(q / 2, df / 2, 0, share, regularized=True))


@pytest.mark.parametrize("q", [1, 2, 3, 4, 7, 98])
@pytest.mark.parametrize("df", [0.8, 1, 3.7, 60, 1e5])
def test_the_tail(q, df):
    values = [0, 1e-9, 0.3, 1, 2.5, 12, np.inf]
    found = [f_tail(x, q, df) for x in values]
    assert found == pytest.approx([exact_tail(x, q, df) for x in values], rel=1e-8, abs=0)
