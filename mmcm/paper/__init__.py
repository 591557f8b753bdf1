"""The published results of Nagashima, Sato and Hamada (2011), and their reproduction.

The tables are from the accepted manuscript of "A modified maximum contrast method for unequal
sample sizes in pharmacogenomic studies", *Statistical Applications in Genetics and Molecular
Biology* 10(1): Article 41, doi:10.2202/1544-6115.1560.
"""

from mmcm.paper import study as study  # a released path
from mmcm.paper.ledger import reproduce
from mmcm.paper.published import sizes, table
from mmcm.paper.simulation_study import rerun, scenarios

__all__ = ["reproduce", "rerun", "scenarios", "sizes", "table"]
