"""Every judge, by the name and version that ledger entries carry. A version's answers never change.

A module of this package is a judge when it has a `NAME`. It then also has the function `judge`, and `KINDS`: the kinds
of decision that it makes, each with whether a human may make one too.
"""

from importlib import import_module
from pkgutil import iter_modules

from muhur_oracle.judges.judgement import Judge

# These judges were released without `KINDS`, and a released judge's file is never edited.
_FIRST_KINDS = {
    "credit/1": {"credit.scored": False},
    "document/1": {"document.scored": False},
    "inspection/1": {"inspection.verdict": True},
    "meter/1": {"meter.reading": False},
    "rules/1": {"event": False, "payment": False},
}
_MODULES = [import_module(f"{__name__}.{found.name}") for found in iter_modules(__path__)]

JUDGES: dict[str, Judge] = {module.NAME: module.judge for module in _MODULES if hasattr(module, "NAME")}
KINDS_BY_JUDGE: dict[str, dict[str, bool]] = {
    module.NAME: _FIRST_KINDS.get(module.NAME) or module.KINDS for module in _MODULES if hasattr(module, "NAME")
}
TAKING_OVER = {module.NAME for module in _MODULES if getattr(module, "TAKES_OVER", False)}
"""The judges that also decide by policy versions from before their time."""


def newest(family: str) -> str | None:
    """The name of the family's newest judge, such as `meter/2`. None if there is no such family."""
    names = (name for name in JUDGES if name.partition("/")[0] == family)
    return max(names, key=lambda name: int(name.partition("/")[2]), default=None)
