import numpy as np
import pandas as pd
import pytest
from reference import load

from mmcm import contrast_test

R = load("r_covariates.json")
Y, GROUPS = R["y"], R["groups"]
TABLE = pd.DataFrame({"age": R["age"], "site": R["site"]})


@pytest.mark.parametrize(
    "covariates",
    [
        TABLE,
        TABLE.to_dict("list"),
        TABLE.to_dict("records"),
        TABLE.to_dict(),
        {"age": TABLE.age.to_dict(), "site": TABLE.site[::-1].to_dict()},
        TABLE.to_numpy(),
        TABLE.to_numpy().tolist(),
        TABLE.to_records(index=False),
        list(TABLE.itertuples(index=False)),
        TABLE.convert_dtypes(),
        TABLE.astype({"site": pd.CategoricalDtype(["west", "east", "north", "south"])}),
        TABLE.assign(age=TABLE.age * 1e3 + 1e12),
        pd.get_dummies(TABLE, drop_first=True),
    ],
)
def test_against_multcomp(covariates):
    mcm = contrast_test(Y, GROUPS, covariates=covariates, method="mcm")
    assert mcm.df == R["df"]
    assert mcm.estimates == pytest.approx(R["estimates"], rel=1e-10)
    assert mcm.statistics == pytest.approx(R["mcm_statistics"], rel=1e-10)
    assert mcm.adjusted_pvalues == pytest.approx(R["mcm_adjusted_pvalues"], abs=1e-6)
    margins = mcm.confidence_interval(1 - mcm.pvalue).high - mcm.estimates
    assert margins == pytest.approx(mcm.statistic * np.array(R["standard_errors"]))
    mmcm = contrast_test(Y, GROUPS, covariates=covariates)
    assert mmcm.statistics == pytest.approx(R["mmcm_statistics"], rel=1e-10)
    assert mmcm.pvalue == pytest.approx(R["mmcm_pvalue"], abs=1e-6)


def test_adjusted_means_are_predictions_at_the_average_covariate():
    model = np.column_stack([np.eye(3)[GROUPS], TABLE.age - TABLE.age.mean()])
    result = contrast_test(Y, GROUPS, covariates=TABLE.age)
    assert result.means == pytest.approx(np.linalg.lstsq(model, Y)[0][:3])
    assert "adjusted for age" in str(result)


def test_a_covariate_is_not_checked_in_a_row_that_is_dropped():
    table = TABLE.assign(age=[np.inf, *TABLE.age[1:]])
    result = contrast_test([np.nan, *Y[1:]], GROUPS, covariates=table, nan_policy="omit")
    assert result.pvalue == contrast_test(Y[1:], GROUPS[1:], covariates=TABLE[1:]).pvalue


def test_rows_with_a_missing_covariate():
    table = TABLE.assign(age=TABLE.age.mask(TABLE.index == 0), site=["x", " ", *TABLE.site[2:]])
    with pytest.raises(ValueError, match="2 in the covariates"):
        contrast_test(Y, GROUPS, covariates=table)
    result = contrast_test(Y, GROUPS, covariates=table, nan_policy="omit")
    assert result.pvalue == contrast_test(Y[2:], GROUPS[2:], covariates=TABLE[2:]).pvalue


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ({"months": TABLE.age * 12}, r"Collinear covariates: 'age', 'months'\."),
        ({"western": TABLE.site == "west"}, r"Collinear covariates: 'site', 'western'\."),
        ({"copies": GROUPS}, "'copies' and the groups"),
        ({"batch": 0.1}, "'batch' is constant"),
        ({"sex": "F"}, "'sex' is constant"),
        ({"id": [f"P{i}" for i in range(90)]}, "too few.*'id'"),
        (
            {"weight": ["lost", *map(str, range(89))]},
            r"'weight' holds numbers stored as text.*'lost'",
        ),
        ({"weight": ["lost", *range(89)]}, "'weight' holds text"),
        ({"weight": [np.inf, *range(89)]}, "'weight' is infinite"),
        ({"weight": [f"{50 + i % 30},5" for i in range(90)]}, "'weight' holds numbers stored as"),
        ({"weight": [f"{50 + i % 30} kg" for i in range(90)]}, "'weight' holds numbers stored as"),
        ({"share": [f"{i % 30}%" for i in range(90)]}, "'share' holds numbers stored as"),
        ({"sex": ["M", "F", "m"] * 30}, "differ only in case: 'M', 'm'"),
        ({"copy": Y}, "is the response itself"),
    ],
)
def test_refusals(extra, message):
    with pytest.raises(ValueError, match=message):
        contrast_test(Y, GROUPS, covariates=TABLE.assign(**extra))


@pytest.mark.parametrize("covariates", [TABLE[::-1], {"age": TABLE.age[::-1]}])
def test_indexes_must_agree(covariates):
    with pytest.raises(ValueError, match="indexes"):
        contrast_test(pd.Series(Y), GROUPS, covariates=covariates)


@pytest.mark.parametrize("dtype", [object, "string"])
@pytest.mark.parametrize("blank", ["NA", ".", "nan", " "])
def test_blanks_and_stray_spaces_make_no_category(blank, dtype):
    site = pd.Series([blank, TABLE.site[1] + " ", *TABLE.site[2:]], dtype=dtype)
    result = contrast_test(Y, GROUPS, covariates=site, nan_policy="omit")
    clean = contrast_test(Y[1:], GROUPS[1:], covariates=TABLE.site[1:])
    assert (result.n_omitted, result.df, result.pvalue) == (1, clean.df, clean.pvalue)
