"""Every feature: each folder with a `wiring.py`. Importing this also declares every table and webhook."""

from importlib import import_module

from muhur.base.feature import Feature
from muhur.core.web.language import PACKAGE
from muhur.shared.messages import webhooks

_FOLDERS = sorted((path.parent.relative_to(PACKAGE) for path in PACKAGE.rglob("wiring.py")), key=lambda path: path.name)

# Only `muhur demo` adds the demo's routes.
FEATURES: list[Feature] = [
    import_module(".".join(("muhur", *folder.parts, "wiring"))).FEATURE for folder in _FOLDERS if folder.name != "demo"
]
webhooks.DECLARED.update(webhook.name for feature in FEATURES for webhook in feature.webhooks)
