"""What import-linter cannot see of the layout, and declarations that would otherwise be wrong in silence."""

import ast
import re
from collections import Counter
from importlib import import_module

import jinja2
import pytest
from fastapi.routing import APIRoute
from jinja2 import nodes

from muhur.core.web.language import PACKAGE
from muhur.runtime.features import FEATURES
from muhur_oracle.chain import artifacts
from muhur_oracle.judges import KINDS_BY_JUDGE

ROOT = PACKAGE.parents[1]
LOWER_LAYERS = ("shared", "core", "base")
DESK_WORDS = re.compile(
    r"\bmeters?\b|inspection|recycling|credit|company.documents|/documents|applica(nt|tions\b)|appeal|remedies"
    r"|payment|/events|vault|\bdeposits?\b|hold_bps|merchant|judges\.(?!judgement)\w|rule id|cardBin",
    re.IGNORECASE,
)
MAY_NAME_A_DESK = {
    "base/database/migrations": "one schema holds every desk's tables",
    "core/access/wiring.py": "two roles are named after a desk's work",
    "core/ledger/models.py": "the API gives every decision a `selected_action`, which only rules choose",
    "core/ledger/policies.py": "it refuses card numbers, and says what to send instead",
    "core/tables/words.py": "every import refuses card numbers, and a BIN is a type of column",
    "shared/changes/differences.py": "the API's differences between policies are of a rule, a list or a setting",
}
WORDS = {word for feature in FEATURES for word in feature.words.items()}


def said_in(path):
    """A file's names and strings. Comments and docstrings may give a desk as an example."""
    if path.suffix != ".py":
        return path.read_text()
    tree = ast.parse(path.read_text())
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            node.value.value = ""
    return ast.unparse(tree).replace("_", " ").replace("hold bps", "hold_bps")


def test_no_file_in_a_layer_below_the_desks_names_a_desk():
    files = [
        path
        for layer in LOWER_LAYERS
        for path in (PACKAGE / layer).rglob("*")
        if path.suffix in (".py", ".html", ".js")
    ]
    naming = {path.relative_to(PACKAGE).as_posix() for path in files if DESK_WORDS.search(said_in(path))}
    assert [name for name in sorted(naming) if not name.startswith(tuple(MAY_NAME_A_DESK))] == []
    assert [allowed for allowed in MAY_NAME_A_DESK if not any(name.startswith(allowed) for name in naming)] == []


def test_every_package_says_what_it_is_for():
    packages = [path for part in ("backend", "oracle", "scripts") for path in (ROOT / part).rglob("__init__.py")]
    assert len(packages) > 50
    assert [str(path) for path in packages if not ast.get_docstring(ast.parse(path.read_text()))] == []


def test_the_tests_mirror_the_source():
    for tests, source in (("backend", PACKAGE), ("oracle", ROOT / "oracle/muhur_oracle")):
        folders = {path.parent.relative_to(ROOT / "tests" / tests) for path in ROOT.glob(f"tests/{tests}/**/test_*.py")}
        assert [str(folder) for folder in folders if not (source / folder).is_dir()] == []


@pytest.mark.parametrize(
    "names",
    [
        pytest.param([path.parent.name for path in PACKAGE.rglob("templates")], id="folders with templates"),
        pytest.param([path.name for path in PACKAGE.glob("**/static/*")], id="static files"),
        pytest.param([each.name for feature in FEATURES for each in (*feature.jobs, *feature.schedules)], id="jobs"),
        pytest.param([each.name for feature in FEATURES for each in feature.imports], id="imports"),
        pytest.param([each.name for feature in FEATURES for each in feature.policies], id="policies"),
    ],
)
def test_no_two_features_share_a_name_that_would_hide_one_of_them(names):
    assert names and [name for name, count in Counter(names).items() if count > 1] == []


def test_every_timed_route_is_a_route_that_takes_a_post():
    for feature in FEATURES:
        routes = [route for router in feature.routers for route in router.routes if isinstance(route, APIRoute)]
        assert set(feature.timed_routes) <= {route.path for route in routes if "POST" in route.methods}


def test_what_a_feature_declares_has_its_words():
    policies = [kind for feature in FEATURES for kind in feature.policies]
    needed = {f"table.{kind.name}" for feature in FEATURES for kind in feature.imports}
    needed |= {f"kind.{kind}" for kinds in KINDS_BY_JUDGE.values() for kind in kinds}
    needed |= {f"{kind.name}_preset.{key}" for kind in policies for key in kind.presets}
    needed |= {f"hit.{kind.name}" for kind in policies if kind.backtest and kind.backtest.replay}
    assert sorted(needed - {code for code, _ in WORDS}) == []


def in_the_contracts(kind):
    items = (item for feature in FEATURES for contract in feature.contracts for item in artifacts.abi(contract.name))
    return {item["name"] for item in items if item["type"] == kind and item.get("stateMutability") != "view"}


def test_every_call_that_the_service_can_order_and_every_event_has_its_words():
    """A call counts if a module that orders calls names it, in a string or by a constant that it imports."""
    named = set()
    for path in PACKAGE.rglob("*.py"):
        if re.search(r"outbox\.order\(|\.relay\(", source := path.read_text()):
            module = import_module(".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts))
            written = [node.value for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Constant)]
            named |= {value for value in (*written, *vars(module).values()) if isinstance(value, str)}
    needed = {f"call.{function}" for function in named & in_the_contracts("function")}
    assert {"call.openInspection", "call.executeCountersigned"} <= needed
    needed |= {f"contract_event.{event}" for event in in_the_contracts("event")}
    assert sorted(needed - {code for code, _ in WORDS}) == []


def test_features_that_share_a_code_give_it_the_same_words():
    assert [code for code, count in Counter(code for code, _ in WORDS).items() if count > 1] == []


def test_every_macro_that_a_template_uses_exists():
    """Jinja finds out only when that branch of the page is shown."""
    parse = jinja2.Environment(extensions=["jinja2.ext.i18n"]).parse
    trees = {
        f"{path.parents[1].name}/{path.name}": parse(path.read_text()) for path in PACKAGE.glob("**/templates/*.html")
    }
    used = {
        (imported.template.value, use.attr)
        for tree in trees.values()
        for imported in tree.find_all(nodes.Import)
        for use in tree.find_all(nodes.Getattr)
        if isinstance(use.node, nodes.Name) and use.node.name == imported.target
    }
    used |= {
        (imported.template.value, name if isinstance(name, str) else name[0])
        for tree in trees.values()
        for imported in tree.find_all(nodes.FromImport)
        for name in imported.names
    }
    defined = {(name, macro.name) for name, tree in trees.items() for macro in tree.find_all(nodes.Macro)}
    assert len(used) > 50 and sorted(used - defined) == []
