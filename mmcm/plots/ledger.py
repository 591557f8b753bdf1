"""Chapter 10: the ledger at a glance, and as a file to keep."""

from __future__ import annotations

from base64 import b64encode
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from mmcm.paper.ledger import LIMIT, standardised_difference
from mmcm.paper.simulation_study import REPLICATES
from mmcm.plots import style


def differences(
    ledger: pd.DataFrame, n_replicates: int = REPLICATES, *, ax: Axes | None = None
) -> Axes:
    """Plot the standardised difference of every simulated row of a ledger of `n_replicates`."""
    rows = ledger[ledger["standard_error"] > 0]
    z = standardised_difference(rows["published"], rows["computed"], n_replicates)
    methods = rows["item"].str.extract(r": (MCM|MMCM|Kruskal)", expand=False).str.lower()
    return against_limits(rows["published"], z, methods, reach=7.5, ax=ax)


@style.styled
def against_limits(
    published: ArrayLike, z: ArrayLike, methods: ArrayLike, *, reach: float, ax: Axes | None = None
) -> Axes:
    """Plot standardised differences, clipped to ± `reach`, against the published rates."""
    ax = style.axes(ax, height=4.4)
    published, z, methods = np.asarray(published), np.clip(z, -reach, reach), np.asarray(methods)
    for method in dict.fromkeys(methods):
        own = methods == method
        look = style.series(method, linestyle="", markersize=4.5, markeredgewidth=0, alpha=0.7)
        ax.plot(published[own], z[own], **look)
    edge = 1.05 * reach
    for sign in (-1, 1):
        ax.axhspan(sign * LIMIT, sign * edge, color=style.PALE, alpha=0.6, lw=0, zorder=0)
        ax.text(1.04, sign * (LIMIT + edge) / 2, "differs", va="center", fontsize=12)
    ax.text(1.04, 0, "agrees", va="center", fontsize=12)
    ax.set(
        xlabel="Published rate",
        ylabel="Ours − paper's, in standard errors",
        xlim=(-0.02, 1.02),
        ylim=(-edge, edge),
    )
    ax.set_yticks([-LIMIT, 0, LIMIT], [f"−{LIMIT}", "0", f"{LIMIT}"])
    ax.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=3,
        markerscale=2,
        handletextpad=0,
        borderaxespad=0,
    )
    return ax


@dataclass(frozen=True, repr=False)
class Download:
    """A link that holds the ledger as CSV, so that it needs neither a kernel nor a file."""

    ledger: pd.DataFrame

    def __repr__(self) -> str:
        return f"Download the ledger ({len(self.ledger)} rows, CSV)"

    def _repr_html_(self) -> str:
        # The byte-order mark makes Excel read Δ as Δ.
        text = self.ledger.round(6).to_csv(index=False, lineterminator="\n").encode("utf-8-sig")
        address = f"data:text/csv;charset=utf-8;base64,{b64encode(text).decode()}"
        return f'<p><a download="ledger.csv" href="{address}">{self!r}</a></p>'
