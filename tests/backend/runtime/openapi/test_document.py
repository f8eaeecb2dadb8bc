"""Every operation has a description and examples, and each example fits its schema."""

import re
from collections import Counter

import pytest
import yaml
from openapi_spec_validator import validate

from muhur.core.web.language import PACKAGE
from muhur.runtime.openapi.examples import Examples
from tests.openapi import Schemas, operations

pytestmark = pytest.mark.sqlite_only

FEWEST_WORDS = 5


def lacks(operation):
    own_words = re.sub(r"Roles: .*", "", operation.get("description", ""))
    if len(own_words.split()) < FEWEST_WORDS:
        yield "a description: give its route a docstring"
    for parameter in operation.get("parameters", ()):
        if parameter["required"] and "example" not in parameter:
            yield f"an example of `{parameter['name']}`: add it to `paths`, or to the operation's `parameters`"
    if any("example" not in media for media in operation.get("requestBody", {}).get("content", {}).values()):
        yield "an example of its body: give the operation a `request`"
    for status, answer in operation["responses"].items():
        for media_type, media in answer.get("content", {}).items():
            if "example" not in media:
                schema = media.get("schema", {}).get("$ref", "").rpartition("/")[2]
                key = status if media_type == "application/json" else media_type
                how = f"add {schema}, or its items, to `schemas`" if schema else f"give the operation a `{key}`"
                yield f"an example of its answer {status}: {how}"


def examples_in(operation):
    yield from ((parameter["name"], parameter) for parameter in operation.get("parameters", ()))
    for where, part in {"request": operation.get("requestBody", {}), **operation["responses"]}.items():
        yield from ((where, media) for media in part.get("content", {}).values())


def test_every_operation_and_webhook_has_a_description_and_examples_that_fit(document):
    """What is named as lacking goes into the feature's `examples.yaml`. See docs/adding-a-desk.md."""
    every = operations(document) | {name: each["post"] for name, each in document["webhooks"].items()}
    schemas, found = Schemas(document), []
    for name, operation in every.items():
        found += [f"{name} lacks {what}" for what in lacks(operation)]
        for where, holder in examples_in(operation):
            if "example" in holder and "schema" in holder:
                found += [f"{name}, {where}: {fault}" for fault in schemas.faults(holder["schema"], holder["example"])]
    assert len(every) > 100
    assert not found, "\n".join(found)


@pytest.mark.slow
def test_the_document_is_valid_openapi(document):
    validate(document)


def test_no_example_is_given_twice_or_for_something_that_is_gone(document):
    files = [yaml.safe_load(path.read_bytes()) for path in PACKAGE.rglob("examples.yaml")]
    given = Counter((section, name) for file in files for section, entries in file.items() for name in entries)
    known = {("operations", name) for name in operations(document)}
    known |= {("schemas", name) for name in document["components"]["schemas"]}
    known |= {("paths", path[: end.end()]) for path in document["paths"] for end in re.finditer("}", path)}
    assert [entry for entry, count in given.items() if count > 1 or entry not in known] == []


def test_an_operation_names_the_roles_and_the_scope_that_its_guard_asks_for(document):
    described = operations(document)
    assert described["POST /events"]["description"].endswith("\n\nRoles: admin, analyst, clerk. Scope: `events`.")
    assert described["GET /search"]["description"].endswith("Roles: any. Scope: `search:read`.")
    assert described["GET /document-reviews"]["description"].endswith("Scope: `document-reviews:read`.")
    assert "Roles" not in described["GET /chain"]["description"] and "401" not in described["GET /chain"]["responses"]


def test_the_examples_of_errors_are_what_the_service_answers(world, document):
    answers, admin = operations(document)["GET /backtests"]["responses"], world.program()
    real = {
        "401": world.visitor().get("/backtests"),
        "403": world.program("inspector").get("/backtests"),
        "422": admin.get("/backtests?limit=501"),
        "4XX": admin.get("/backtests/1"),
    }
    for status, response in real.items():
        assert answers[status]["content"][response.headers["Content-Type"]]["example"] == response.json()


def test_an_answers_example_is_put_together_from_its_parts():
    item, text = {"$ref": "#/components/schemas/Item"}, {"type": "string"}
    nullable = {"anyOf": [text, {"type": "null"}]}
    page = {"properties": {"items": {"items": item}, "next": nullable, "tags": {"type": "array", "items": text}}}
    components = {"Item": {"properties": {"name": text, "state": text, "size": {"default": 1}}}}
    examples = Examples(components, schemas={"Item": {"name": "A", "state": "new"}})
    assert examples.of(page) == {"items": [{"name": "A", "state": "new", "size": 1}], "next": None, "tags": []}
    assert examples.of(item, {"state": "done"}) == {"name": "A", "state": "done", "size": 1}

    operation = {"responses": {"200": {"content": {"application/json": {"schema": page}}}}}
    Examples(components).add_to(operation, "GET", "/items")
    assert [what.partition(":")[0] for what in lacks(operation)] == ["a description", "an example of its answer 200"]
