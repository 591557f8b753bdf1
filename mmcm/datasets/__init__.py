"""Real data for the book's examples."""

import csv
from importlib import resources
from typing import Any

import numpy as np

__all__ = ["warfarin"]

_MEASUREMENTS = ("dose", "height", "weight")


def warfarin(*, as_frame: bool = True) -> Any:
    """Warfarin doses and genotypes of 5,919 patients who reached a stable, recorded dose.

    An extract of the public data of the International Warfarin Pharmacogenetics Consortium
    (*N Engl J Med* 2009; 360:753), from PharmGKB. The data are under CC BY-SA 4.0 and may not be
    sold; ``LICENSE.md`` beside this module has the notice and says how the extract was made.

    Parameters
    ----------
    as_frame : bool
        False gives a NumPy record array, which needs no pandas. In that array, missing text is
        ``""``.

    Returns
    -------
    DataFrame or numpy.recarray
        A new table on each call, with a row for each patient and NaN for what was not recorded.

        ========== ================================================================
        ``dose``   Therapeutic dose, in mg a week
        ``vkorc1`` VKORC1 −1639 G>A (rs9923231): ``G/G``, ``A/G`` or ``A/A``
        ``cyp2c9`` CYP2C9 diplotype, such as ``*1/*3``
        ``race``   ``Asian``, ``Black or African American``, ``White``, ``Unknown``
        ``age``    Decade of age in years, as text: ``10 - 19`` to ``90+``
        ``height`` Height in cm
        ``weight`` Weight in kg
        ========== ================================================================

    Notes
    -----
    Genotype and ancestry are confounded: A is the major VKORC1 allele among the Asian patients
    and rare among the Black patients, and the groups can differ in dose for other reasons too.
    Analyse within one value of ``race``, or adjust for it.

    Examples
    --------
    >>> patients = warfarin()
    >>> patients.query("race == 'Asian'")["vkorc1"].value_counts().to_dict()
    {'A/A': 1102, 'A/G': 212, 'G/G': 22}
    >>> patients = warfarin(as_frame=False)
    >>> print(patients[patients.vkorc1 == "A/A"].dose.mean().round(1))
    20.6
    """
    with resources.files(__name__).joinpath("warfarin.csv").open(encoding="utf-8") as file:
        if as_frame:
            import pandas as pd

            return pd.read_csv(file)
        names, *rows = csv.reader(file)
    columns = []
    for name, cells in zip(names, zip(*rows, strict=True), strict=True):
        if name in _MEASUREMENTS:
            columns.append(np.array([float(cell or "nan") for cell in cells]))
        else:
            columns.append(np.array(cells))
    fields = [(name, column.dtype) for name, column in zip(names, columns, strict=True)]
    return np.rec.fromarrays(columns, dtype=fields)
