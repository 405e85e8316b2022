"""Densify and sparsify constraint problems, and run Datalog.

Start with `load` for a file of any format, or with `Datalog` for a program.
"""

from ._datalog import Datalog, Output, Relation
from ._errors import DensifyWarning, Error, InputError, LimitError, OutputError
from ._limits import limits
from ._native import __version__
from ._problem import Problem, from_constraints, from_networkx, load, loads
from ._results import Answer, Densified, Sparse
from ._rules import Regression, Rules, Synthesis, regress

__all__ = [
    "Answer",
    "Datalog",
    "Densified",
    "DensifyWarning",
    "Error",
    "InputError",
    "LimitError",
    "Output",
    "OutputError",
    "Problem",
    "Regression",
    "Relation",
    "Rules",
    "Sparse",
    "Synthesis",
    "__version__",
    "from_constraints",
    "from_networkx",
    "limits",
    "load",
    "loads",
    "regress",
]
