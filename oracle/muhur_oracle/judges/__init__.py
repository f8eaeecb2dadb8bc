"""Every judge, by the name and version that ledger entries carry. A version's answers never change.

A module of this package is a judge when it has a `NAME` and a `judge`.
"""

from importlib import import_module
from pkgutil import iter_modules

from muhur_oracle.judges.judgement import Judge

_MODULES = [import_module(f"{__name__}.{found.name}") for found in iter_modules(__path__)]

JUDGES: dict[str, Judge] = {module.NAME: module.judge for module in _MODULES if hasattr(module, "NAME")}
