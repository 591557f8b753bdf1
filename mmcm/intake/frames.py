"""Columns and tables of polars, PyArrow and the like, as arrays. They have no index of rows."""

import sys
from typing import Any

import numpy as np

_MARKS = ("__arrow_c_stream__", "__arrow_c_array__", "to_arrow", "collect_schema")


def column(values: Any) -> Any:
    """Return such a column as an array or a pandas Categorical, and anything else as it is."""
    if isinstance(values, np.ndarray | list):
        return values
    arrow_type = getattr(getattr(values, "dtype", None), "pyarrow_dtype", None)
    if getattr(arrow_type, "ordered", False):
        import pandas as pd  # which holds this ordered dictionary of Arrow's as no categorical

        ordered = column(pd.array(values).__arrow_array__())
        return pd.Series(ordered, values.index) if hasattr(values, "iloc") else ordered
    found = _wrap(values)
    return values if found is None or hasattr(found, "columns") else _unwrap(found)


def columns(table: Any) -> dict[str, Any] | None:
    """Return the columns of such a table, or the one column, by name. Anything else gives None."""
    found = _wrap(table)
    if found is None:
        return None
    parts = found.iter_columns() if hasattr(found, "columns") else [found]
    return {part.name: _unwrap(part) for part in parts}


def _wrap(data: Any) -> Any:
    if data is None or isinstance(data, np.ndarray | list) or hasattr(data, "iloc"):
        return None
    if not any(hasattr(data, mark) for mark in _MARKS):
        return None
    import narwhals.stable.v2 as nw

    # Narwhals knows PyArrow's columns and tables only in their chunked forms.
    arrow = sys.modules.get("pyarrow")
    if arrow and isinstance(data, arrow.Array | arrow.RecordBatch):
        data = arrow.chunked_array([data]) if isinstance(data, arrow.Array) else arrow.table(data)
    found = nw.from_native(data, allow_series=True, pass_through=True)
    if isinstance(found, nw.LazyFrame):
        return found.collect()
    return found if isinstance(found, nw.Series | nw.DataFrame) else None


def _unwrap(series: Any) -> Any:
    import narwhals.stable.v2 as nw
    import pandas as pd

    if isinstance(series.dtype, nw.Enum):
        return pd.Categorical(series.to_list(), series.dtype.categories, ordered=True)
    if isinstance(series.dtype, nw.Categorical):
        ordered = nw.is_ordered_categorical(series)
        return pd.Categorical(series.to_native().to_pandas() if ordered else series.to_list())
    too_wide = isinstance(series.dtype, nw.Int128 | nw.UInt128)  # for NumPy
    if (series.dtype.is_numeric() and not too_wide) or series.dtype.is_temporal():
        return series.to_numpy()
    return np.fromiter(series.to_list(), object)
