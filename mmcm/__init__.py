"""The modified maximum contrast method: does a genotype change a response, and in what pattern?

Examples
--------
Test whether the dose of a drug differs between the genotypes of nine patients:

>>> import mmcm
>>> dose = [41, 35, 52, 38, 30, 27, 33, 17, 21]
>>> genotype = ["GG", "GG", "GG", "GG", "AG", "AG", "AG", "AA", "AA"]
>>> result = mmcm.contrast_test(dose, genotype, log=True)
>>> result.pattern, result.shape, round(result.pvalue, 4)
('additive', 'GG > AG > AA', 0.0018)

``print(result)`` gives the whole table, and any caveats.

Notes
-----
Each of these names has its own help, such as ``help(mmcm.contrast_test)``.

========================  ===========================================================
contrast_test             Test raw data
contrast_test_from_stats  Test a published table of means, SDs and group sizes
permutation_test          Test without assuming a normal distribution
scan                      Test many variants against one response
Design                    Critical values, power and selection at given group sizes
sample_size               The number of subjects that a study needs
optimal_contrasts         The most powerful contrast for each pattern
simulate                  Rejection rates, with any distribution of the errors
read_table                Read a CSV file or an Excel workbook
datasets                  Real warfarin doses and genotypes
plots                     Figures of a design or a result, with Matplotlib
paper                     The paper's tables, and their reproduction
Refusal, Doubt            The error for bad input, and the warning for doubtful input
========================  ===========================================================

The book's API reference lists the whole public interface. To see how a test works, read
``inference.py``. In the docstrings, "the book" is *The Modified Maximum Contrast Method*, and "the
paper" is the accepted manuscript of the article below.

References
----------
Nagashima, Sato and Hamada (2011). A modified maximum contrast method for unequal sample sizes in
pharmacogenomic studies. *Statistical Applications in Genetics and Molecular Biology* 10(1),
Article 41. doi:10.2202/1544-6115.1560.
"""

import importlib
from types import ModuleType

from mmcm import datasets, paper
from mmcm.contrasts import optimal_contrasts
from mmcm.design import Design
from mmcm.inference import contrast_test, contrast_test_from_stats
from mmcm.messages import Doubt, Refusal
from mmcm.permutation import permutation_test
from mmcm.planning import sample_size
from mmcm.screening import scan
from mmcm.simulation import simulate
from mmcm.tables import read_table

__version__ = "0.3.0"

__all__ = [
    "Design",
    "Doubt",
    "Refusal",
    "contrast_test",
    "contrast_test_from_stats",
    "datasets",
    "optimal_contrasts",
    "paper",
    "permutation_test",
    "read_table",
    "sample_size",
    "scan",
    "simulate",
]


def __getattr__(name: str) -> ModuleType:
    """Load `mmcm.plots` on use: the plots depend on the statistics, and never the reverse."""
    if name != "plots":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return importlib.import_module("mmcm.plots")
