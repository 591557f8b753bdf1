"""Results as tables that can be stacked and saved."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mmcm

CODES = np.repeat([0, 1, 2], [20, 15, 10])
Y = np.random.default_rng(0).lognormal(CODES / 3, 0.5)


def test_results_of_every_kind_stack_and_survive_a_csv_file():
    results = [
        mmcm.contrast_test(Y, CODES, log=True),
        mmcm.contrast_test(Y, CODES, method="combined"),
        mmcm.contrast_test(Y, CODES, method="optimal", equal_var="both"),
        mmcm.contrast_test(Y, CODES, method="mcm", equal_var=False, alternative="greater"),
        mmcm.permutation_test(Y, CODES, rng=0),
    ]
    frames = [result.to_frame() for result in results]
    for result, frame in zip(results, frames, strict=True):
        assert frame.dtypes.equals(frames[0].dtypes)
        assert frame.pattern[frame.selected].tolist() == [result.pattern]
        assert frame.adjusted_pvalue.min() == result.pvalue
    stacked = pd.concat(frames, ignore_index=True)
    assert stacked.method[::3].tolist() == ["mmcm", "combined", "optimal", "mcm", "permutation"]
    assert stacked.variances[::3].tolist() == ["pooled", "pooled", "both", "separate", "none"]
    assert stacked.low.isna().tolist() == [False] * 12 + [True] * 3
    saved = pd.read_csv(io.StringIO(stacked.to_csv(index=False)))
    pd.testing.assert_frame_equal(saved, stacked)


def test_one_contrast_gives_the_t_test():
    first, second = Y[CODES == 0], Y[CODES == 1]
    result = mmcm.contrast_test(Y[:35], CODES[:35], method="mcm", contrasts=[[-1, 1]])
    (row,) = result.to_frame().itertuples()
    expected = stats.ttest_ind(second, first)
    assert (row.statistic, row.adjusted_pvalue) == pytest.approx(tuple(expected))
    assert (row.low, row.high) == pytest.approx(tuple(expected.confidence_interval()))
    assert (row.estimate, row.n) == pytest.approx((second.mean() - first.mean(), 35))
