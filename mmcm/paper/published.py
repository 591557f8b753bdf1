"""The paper's tables, as printed in the accepted manuscript."""

import csv
from functools import cache
from importlib import resources
from typing import TYPE_CHECKING, Any

from mmcm import checks
from mmcm.design import Design
from mmcm.messages import Refusal

if TYPE_CHECKING:
    import pandas as pd

# Each table's file, and the sample size that picks it out where two tables share one.
_TABLES = {
    "1": ("table1_group_sizes.csv", None),
    "2": ("table2_seconds_per_100_tests.csv", None),
    "S1": ("tableS1_critical_values.csv", None),
    "S2": ("tableS2_noncentrality.csv", None),
    "S3": ("tableS3_type1_error.csv", None),
    "S4": ("tableS4_S5_power.csv", 100),
    "S5": ("tableS4_S5_power.csv", 300),
    "S6": ("tableS6_S7_valley.csv", 100),
    "S7": ("tableS6_S7_valley.csv", 300),
}


def table(name: str) -> "pd.DataFrame":
    """Return a table of Nagashima, Sato and Hamada (2011), as printed.

    Parameters
    ----------
    name : str
        ``"1"`` (group sizes), ``"2"`` (seconds for 100 tests), ``"S1"`` (critical values),
        ``"S2"`` (noncentrality), ``"S3"`` (type I error), ``"S4"`` or ``"S5"`` (power and
        selection at n = 100 or 300), ``"S6"`` or ``"S7"`` (the valley at n = 100 or 300).

    Examples
    --------
    >>> table("1").head(2)
         n   maf  n1  n2  n3
    0  100  0.12  78  20   2
    1  100  0.25  56  37   7
    """
    import pandas as pd

    return pd.DataFrame(table_rows(name))


def table_rows(name: str) -> list[dict[str, Any]]:
    """Return the rows of `table`, without pandas."""
    checks.choice("name", name, tuple(_TABLES))
    filename, n = _TABLES[name]
    lines = resources.files("mmcm.paper").joinpath("data", filename).read_text("utf-8").splitlines()
    rows = [{key: _cell(text) for key, text in row.items()} for row in csv.DictReader(lines)]
    return [row for row in rows if n is None or row["n"] == n]


def _cell(text: str) -> float | str:
    try:
        return int(text) if text.isdigit() else float(text or "nan")
    except ValueError:
        return text


@cache
def sizes(n: int, maf: float) -> tuple[int, int, int]:
    """Return the group sizes that the paper uses, from its Table 1.

    Examples
    --------
    >>> sizes(100, 0.25)
    (56, 37, 7)
    """
    for row in table_rows("1"):
        if (row["n"], row["maf"]) == (n, maf):
            return row["n1"], row["n2"], row["n3"]
    raise Refusal(
        f"Table 1 has no row for n = {n!r} and maf = {maf!r}. It has n = 100 or 300 and "
        "maf = 0.12, 0.25, 0.33 or 0.5; for other designs use Design.hardy_weinberg."
    )


def design_for(n: int, maf: float) -> Design:
    """Return the design with the paper's sizes if Table 1 has them, or else Hardy–Weinberg's.

    Examples
    --------
    >>> design_for(100, 0.25), design_for(200, 0.25)
    (Design(sizes=[56, 37, 7]), Design(sizes=[112, 75, 13]))
    """
    try:
        return Design(sizes(n, maf))
    except ValueError:
        return Design.hardy_weinberg(n, maf)
