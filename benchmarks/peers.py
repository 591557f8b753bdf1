"""Run the peers: R's mvtnorm and PLINK, as Debian packages them."""

import io
import os
import shutil
import subprocess
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from mmcm import Design


class MissingPeer(Exception):
    """A peer is not installed. The message is its package's name."""


def pmvt(
    cases: Iterable[tuple[Design, float, str]], abseps: float = 0, maxpts: float = 0
) -> tuple[np.ndarray, np.ndarray, float]:
    """Return R's p-values and errors for (design, statistic, method), and the seconds a call.

    The clock covers the calls alone: not R's start, nor the matrices, nor the statistics.
    """
    probe = ["Rscript", "-e", "library(mvtnorm)"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        raise MissingPeer("r-cran-mvtnorm")
    lines = []
    for design, statistic, method in cases:
        rows = design.contrasts
        covariance = rows / design.sizes @ rows.T
        spreads = np.sqrt(np.diag(covariance))
        lengths = np.linalg.norm(rows, axis=1) if method == "mmcm" else spreads
        correlation = covariance / np.outer(spreads, spreads)
        numbers = [design.df, abseps, maxpts, *statistic * lengths / spreads, *correlation.flat]
        lines.append(" ".join(f"{number:.17g}" for number in numbers))
    script = Path(__file__).with_name("pmvt.R")
    output = subprocess.check_output(["Rscript", script], input="\n".join(lines) + "\n", text=True)
    pvalues, errors, seconds = np.loadtxt(io.StringIO(output), ndmin=2).T
    return pvalues, errors, seconds[0]


def plink(program: str, bed: Path, *options: str) -> Path:
    """Run PLINK on all cores, and return the prefix of its output."""
    if not shutil.which(program):
        raise MissingPeer(program)
    out = bed.parent / program
    command = [program, "--bfile", bed.with_suffix(""), "--threads", os.cpu_count(), "--out", out]
    subprocess.run([*map(str, command), *options], check=True, capture_output=True)
    return out
