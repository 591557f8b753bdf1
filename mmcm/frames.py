"""Build a DataFrame's columns from blocks of rows, with no second copy of any."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, NDArray[Any]]


class Stack:
    """Blocks of columns, put end to end. With their `total` known, room is made only once."""

    def __init__(self, total: int = 0) -> None:
        import pandas as pd

        self.n_rows, self._total = 0, total
        self._text = pd.Series([""]).dtype  # Python's objects, or Arrow's if pandas 3 finds it
        self._columns: dict[str, Any] = {}

    def add(self, part: Columns) -> None:
        """Append a block. It may bring a new column of text, which is missing in the rows above."""
        import pandas as pd

        arrow = getattr(self._text, "storage", None) == "pyarrow"
        end = self.n_rows + max(map(len, part.values()))
        for name, values in part.items():
            if arrow and values.dtype == object:
                if name not in self._columns:
                    self._columns[name] = [pd.Series([None] * self.n_rows)] if self.n_rows else []
                self._columns[name].append(pd.Series(values))
                continue
            if name not in self._columns:
                self._columns[name] = np.empty(self._total, values.dtype)
            if end > self._total:
                self._columns[name].resize(end, refcheck=False)  # no view of it exists yet
            self._columns[name][self.n_rows : end] = values
        self.n_rows = end

    def columns(self) -> dict[str, Any]:
        """Hand over the columns, as ``pd.DataFrame(..., copy=False)`` will keep them."""
        return {name: self._finish(self._columns.pop(name)) for name in list(self._columns)}

    def _finish(self, values: Any) -> Any:
        import pandas as pd

        if isinstance(values, list):
            return _chain(values)
        if pd.api.types.infer_dtype(values) != "string":
            return values
        # pandas would copy the column if it had to infer the type, or met a missing value.
        if self._text.name == "object":
            return pd.Series(values, dtype=object, copy=False)
        complete = pd.api.types.infer_dtype(values, skipna=False) == "string"  # faster than isna
        missing = slice(0) if complete else pd.isna(values)
        values[missing] = ""
        text = pd.array(values, self._text, copy=False)
        text[missing] = None
        return pd.Series(text, copy=False)


def _chain(pieces: list["pd.Series"]) -> "pd.Series":
    """Arrow links the pieces without copying. One that is all missing takes the others' type."""
    import pandas as pd

    if len(kinds := {piece.dtype for piece in pieces if piece.notna().any()}) == 1:
        pieces = [piece.astype(*kinds) for piece in pieces]
    return pd.concat(pieces, ignore_index=True)
