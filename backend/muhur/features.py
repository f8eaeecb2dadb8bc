"""Every feature of the service: each folder with a `wiring.py`. Importing this also declares every table."""

from importlib import import_module
from pathlib import Path

from muhur.feature import Feature
from muhur.jobs import models  # noqa: F401

_FOLDERS = sorted(path.parent.name for path in Path(__file__).parent.glob("*/wiring.py"))

# Only `muhur demo` adds the demo's routes.
FEATURES: list[Feature] = [import_module(f"muhur.{name}.wiring").FEATURE for name in _FOLDERS if name != "demo"]
