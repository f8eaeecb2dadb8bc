"""The comparisons report whatever is removed or narrowed, by name, and nothing that is added or widened."""

import sys
from copy import deepcopy
from functools import reduce
from operator import getitem

import pytest

from muhur_oracle.chain import artifacts
from scripts.keep_release.library import defined, importable
from scripts.keep_release.surface import abi_line
from tests.promises.losses import answers, api, commands, contracts, library, rows
from tests.promises.losses.schemas import Schemas
from tests.promises.releases import RELEASES, kept

FIRST_RELEASE = "042bff7"
GONE = object()
TEXT, WHOLE, NULL = {"type": "string"}, {"type": "integer"}, {"type": "null"}


def record(required=(), **fields):
    return {"type": "object", "properties": fields, "required": list(required)}


def changed(document, path, value):
    copy = deepcopy(document)
    holder = reduce(getitem, path[:-1], copy)
    if value is GONE:
        del holder[path[-1]]
    else:
        holder[path[-1]] = value
    return copy


def assert_reports(losses, words):
    """With no words, that nothing is reported."""
    losses = list(losses)
    assert any(words in loss for loss in losses) if words else not losses, losses


def test_the_first_release_stays_kept():
    assert FIRST_RELEASE in RELEASES


@pytest.mark.parametrize(
    ("wide", "narrow", "words"),
    [
        ({"anyOf": [TEXT, NULL]}, TEXT, "no longer takes null"),
        ({"type": ["string", "object"]}, TEXT, "no longer takes object"),
        ({"type": "number"}, WHOLE, "no longer takes number"),
        ({}, TEXT, "no longer takes array"),
        (TEXT, TEXT | {"enum": ["a"]}, "takes only ['a']"),
        (TEXT | {"enum": ["a", "b"]}, TEXT | {"const": "a"}, "'b' is gone"),
        (WHOLE | {"maximum": 500}, WHOLE | {"maximum": 499}, "maximum is now 499"),
        (WHOLE | {"minimum": 0}, WHOLE | {"exclusiveMinimum": 0}, "exclusiveMinimum is now 0"),
        ({"anyOf": [WHOLE, NULL]}, {"anyOf": [WHOLE, NULL], "minimum": 1}, "minimum is now 1"),
        (TEXT, TEXT | {"maxLength": 9}, "maxLength is now 9"),
        (TEXT, TEXT | {"minLength": 1}, "minLength is now 1"),
        (TEXT, TEXT | {"pattern": "^a"}, "pattern is now"),
        (record(a=TEXT, b=TEXT), record(a=TEXT), "x.b: is gone"),
        (record(a=TEXT), record(["a"], a=TEXT), "x.a: is now required"),
        (record(), record() | {"additionalProperties": False}, "refuses other fields"),
        (record(), record() | {"additionalProperties": TEXT}, "x.*: no longer takes number"),
        ({"type": "array"}, {"type": "array", "items": TEXT}, "x[]: no longer takes number"),
        (TEXT | {"default": "a"}, TEXT, "the default is no longer 'a'"),
    ],
)
def test_an_input_may_widen_but_not_narrow(wide, narrow, words):
    assert_reports(Schemas({}, {}).of_input(wide, narrow, "x"), words)
    assert_reports(Schemas({}, {}).of_input(narrow, wide, "x"), None)


@pytest.mark.parametrize(
    ("more", "less", "words"),
    [
        (record(a=TEXT, b=TEXT), record(a=TEXT), "x.b: is gone"),
        (record(["a"], a=TEXT), record(a=TEXT), "x.a: may now be absent"),
        (TEXT, {"anyOf": [TEXT, NULL]}, "may now be null"),
        (TEXT | {"enum": ["a", "b"]}, TEXT | {"enum": ["a"]}, "'b' is gone"),
        (TEXT | {"format": "date"}, TEXT, "no longer a date"),
        ({"type": "array", "items": record(a=TEXT)}, {"type": "array", "items": record()}, "x[].a: is gone"),
    ],
)
def test_an_answer_may_promise_more_but_not_less(more, less, words):
    assert_reports(Schemas({}, {}).of_output(more, less, "x"), words)
    assert_reports(Schemas({}, {}).of_output(less, more, "x"), None)


def test_a_schema_is_compared_by_its_structure_even_where_it_contains_itself():
    def tree(name, leaf):
        itself = {"$ref": f"#/$defs/{name}"}
        return itself | {"$defs": {name: record(child=itself, leaf=leaf) | {"title": name}}}

    old, renamed, narrowed = tree("Old", TEXT), tree("New", TEXT), tree("Old", WHOLE)
    assert_reports(Schemas(old, renamed).of_input(old, renamed, "x"), None)
    assert_reports(Schemas(old, narrowed).of_input(old, narrowed, "x"), "x.leaf: no longer takes string")


READINGS, EVENT = ("paths", "/readings", "get"), ("paths", "/events", "post", "requestBody", "content")
STATE = ("components", "schemas", "muhur__meters__models__State")
SERVE, CREATE_KEY = ("muhur serve", "options"), ("muhur keys create", "options")


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (READINGS, GONE, "GET /readings: is gone"),
        ((*READINGS, "operationId"), "other", "operation id"),
        ((*READINGS, "tags"), ["meters", "readings"], "scope"),
        ((*READINGS, "parameters", 0), GONE, "query state: is gone"),
        ((*READINGS, "parameters", 0, "required"), True, "query state: is now required"),
        ((*READINGS, "parameters", 3, "schema", "maximum"), 100, "query limit: maximum is now 100"),
        ((*READINGS, "responses", "200"), GONE, "no longer answers 200"),
        ((*READINGS, "requestBody"), {"required": True}, "body: is now required"),
        ((*EVENT, "application/json"), GONE, "application/json is gone"),
        ((*EVENT, "application/json", "schema", "properties", "unit"), GONE, "POST /events body.unit: is gone"),
        (("paths", "/chain", "get", "security"), [{"HTTPBearer": []}], "GET /chain: asks for other credentials"),
        ((*STATE, "enum", 0), GONE, "GET /readings 200.items[].state: the value"),
        (("components", "schemas", "ReadingView", "properties", "id"), GONE, "200.items[].id: is gone"),
        ((*READINGS, "tags"), ["readings", "meters"], None),
        ((*READINGS, "security"), GONE, None),
        ((*READINGS, "parameters", 3, "schema", "maximum"), 1000, None),
        ((*STATE, "title"), "ReadingState", None),
        (("components", "schemas", "ReadingView", "properties", "more"), TEXT, None),
        (("paths", "/more"), {"get": {}}, None),
    ],
)
def test_a_route_may_grow_but_not_shrink(path, value, words):
    released = kept(FIRST_RELEASE, "openapi")
    assert_reports(api.lost(released, changed(released, path, value)), words)


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (("muhur serve",), GONE, "muhur serve: is gone"),
        ((*SERVE, "--port"), GONE, "muhur serve --port: is gone"),
        ((*SERVE, "--port", "value", "minimum"), 1, "--port: minimum is now 1"),
        ((*SERVE, "--port", "value", "default"), 80, "--port: the default is no longer 8000"),
        ((*SERVE, "--more"), {"required": True, "value": TEXT}, "--more: is now required"),
        ((*CREATE_KEY, "--role", "value", "enum", 0), GONE, "--role: the value 'admin' is gone"),
        ((*CREATE_KEY, "--json", "is_flag"), GONE, "--json: now needs a value"),
        (("muhur import", "options", "--month-first"), GONE, "--month-first: is gone"),
        (("muhur import", "arguments", 1), GONE, "muhur import FILE: is gone"),
        (("muhur serve", "arguments"), [{"name": "more", "required": True, "value": TEXT}], "MORE: is now required"),
        ((*SERVE, "--more"), {"value": TEXT}, None),
        ((*CREATE_KEY, "--role", "required"), GONE, None),
        (("muhur import", "arguments", 1, "name"), "table", None),
    ],
)
def test_a_command_may_grow_but_not_shrink(path, value, words):
    released = kept(FIRST_RELEASE, "commands")
    assert_reports(commands.lost(released, changed(released, path, value)), words)


def test_a_flag_keeps_the_variable_that_it_reads():
    without = kept(FIRST_RELEASE, "commands")
    reading = changed(without, (*SERVE, "--port", "variables"), ["PORT"])
    assert_reports(commands.lost(reading, without), "no longer reads PORT")
    assert_reports(commands.lost(without, reading), None)


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (("Ledger",), GONE, "Ledger: is gone"),
        (("Ledger", "abi", 0), GONE, "Ledger: constructor (address admin) nonpayable is gone"),
        (("Ledger", "bytecode_sha256"), "00", "Ledger: its bytecode has changed"),
        (("SecondLedger",), {}, None),
    ],
)
def test_a_contract_may_be_added_but_not_changed(path, value, words):
    released = kept(FIRST_RELEASE, "contracts")
    assert_reports(contracts.lost(released, changed(released, path, value)), words)


def test_an_abi_entry_is_told_by_its_names_its_indexes_and_its_results():
    lines = {abi_line(entry) for entry in artifacts.abi("TestLira")}
    assert "event Transfer(address indexed from, address indexed to, uint256 value)" in lines
    assert "function balanceOf(address account) view returns (uint256)" in lines


@pytest.fixture
def library_losses(tmp_path, monkeypatch):
    """Of a package with one module, whose source goes from one text to another."""

    def described(describe, folder, source):
        package = tmp_path / folder / "sample_library"
        package.mkdir(parents=True)
        (package / "__init__.py").touch()
        (package / "_moved.py").write_text("def f(a): ...")
        if source is not GONE:
            imports = "import dataclasses, enum, typing\nfrom pydantic import BaseModel, Field\n"
            (package / "names.py").write_text(imports + source)
        monkeypatch.syspath_prepend(package.parent)
        try:
            return describe("sample_library")
        finally:
            for name in [name for name in sys.modules if name.startswith("sample_library")]:
                del sys.modules[name]

    return lambda old, new: library.lost(described(defined, "old", old), described(importable, "new", new))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("A = 1", GONE, "sample_library.names: is gone"),
        ("A, B = 1, 2", "A = 1", "names.B: is gone"),
        ("MAX_ROWS = 10", "MAX_ROWS = 9", "MAX_ROWS: is now below 10"),
        ("NAMES = ('a', 'b')", "NAMES = ('a',)", "NAMES: lacks 'b'"),
        ("A = typing.Literal['a', 'b']", "A = typing.Literal['a']", "A: lacks 'b'"),
        ("def f(a): ...", "f = 1", "f: cannot be called"),
        ("def f(a): ...", "async def f(a): ...", "f: is now awaited"),
        ("def f(a): ...", "def f(b): ...", "the parameter a is gone"),
        ("def f(a): ...", "def f(a, b): ...", "b is now required"),
        ("def f(a=1): ...", "def f(a): ...", "a is now required"),
        ("def f(a=1): ...", "def f(a=2): ...", "the default of a is no longer 1"),
        ("def f(a, b): ...", "def f(b, a): ...", "a has lost its place"),
        ("def f(a): ...", "def f(*, a): ...", "a has lost its place"),
        ("def f(a): ...", "def f(a, /): ...", "a can no longer be given by name"),
        ("def f(*a): ...", "def f(): ...", "*args is gone"),
        ("class A(ValueError): ...", "class A(Exception): ...", "A: is no longer a ValueError"),
        ("class A:\n def f(self): ...", "class A: ...", "A.f: is gone"),
        ("class A:\n @property\n def f(self): ...", "class A:\n def f(self): ...", "A.f: must now be called"),
        ("class A:\n def __init__(self): self.a = 1", "class A:\n def __init__(self): self._a = 1", "A.a: is gone"),
        ("@dataclasses.dataclass\nclass A: a: int", "@dataclasses.dataclass\nclass A: a: int; b: int", "b is now req"),
        ("class A(enum.Enum): X = 1; Y = 2", "class A(enum.Enum): X = 1", "A.Y: is gone"),
        ("class A(enum.Enum): X = 1", "class A(enum.Enum): X = 2", "A.X: is no longer 1"),
        ("class A(BaseModel): a: int", "class A(BaseModel): a: int = Field(le=9)", "A.a: maximum is now 9"),
        ("MAX_ROWS = 10", "MAX_ROWS = 11; B = 2", None),
        ("_A = 1\nimport json", "", None),
        ("def f(a): ...", "def f(a=1, b=2, *, c=3): ...", None),
        ("def f(a, /, *, b): ...", "def f(renamed, b): ...", None),
        ("def f(a): ...", "from sample_library._moved import f", None),
        ("class A:\n def f(self): ...", "class B:\n def f(self): ...\nclass A(B): ...", None),
        ("class A(enum.Enum): X = 1", "class A(enum.Enum): X = 1; Y = 2", None),
        ("class A(BaseModel): a: int = Field(le=9)", "class A(BaseModel): a: int; b: int = 0", None),
    ],
)
def test_a_library_may_grow_but_not_shrink(library_losses, old, new, words):
    assert_reports(library_losses(old, new), words)


@pytest.mark.parametrize(
    ("today", "words"),
    [
        ({}, "people: is gone"),
        ({"people": [{"id": "1"}, {"id": "2"}]}, "lacks the columns ['name']"),
        ({"people": [{"id": "1", "name": "a"}]}, "1 rows are gone or changed, such as ('2', 'b')"),
        ({"people": [{"id": "1", "name": "a"}, {"id": "2", "name": "c"}]}, "1 rows are gone or changed"),
        ({"people": [{"city": "x", "name": name, "id": key} for key, name in ("3c", "2b", "1a")], "more": []}, None),
    ],
)
def test_a_database_may_gain_rows_and_columns_but_lose_none(today, words):
    assert_reports(rows.lost({"people": [{"id": "1", "name": "a"}, {"id": "2", "name": "b"}]}, today), words)


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (("state",), GONE, "x.state: is gone"),
        (("reasons", 0, "points"), 5, "x.reasons[0].points: was 40, and is 5"),
        (("reasons", 0), GONE, "x.reasons: was"),
        (("state",), "closed", None),
        (("reasons", 0, "sentence"), "In other words.", None),
        (("more",), 1, None),
    ],
)
def test_a_record_may_gain_fields_and_move_on_but_not_change_its_past(path, value, words):
    released = {"state": "open", "reasons": [{"points": 40, "sentence": "Use fell."}]}
    assert_reports(answers.lost(released, changed(released, path, value), "x", moving={"state"}), words)
