"""Puts the OpenAPI document together."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from fastapi import FastAPI
from fastapi.routing import APIRoute
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from muhur.base.feature import Feature
from muhur.base.roles import Role
from muhur.core.access import guards, scopes
from muhur.core.web.schemas import Problem
from muhur.runtime.openapi import errors, webhooks
from muhur.runtime.openapi.examples import Examples, Json

ANY_FILE = {"type": "string", "format": "binary"}
INTRODUCTION = """\
A fraud platform whose decisions anyone can verify.

Send a key as `Authorization: Bearer KEY`. Each operation names the roles that may call it, and the scope that a key
needs if it has scopes. A list answers with `items` and `next`: pass `next` as `cursor` to get the next page. An error
is an RFC 9457 problem with a stable `code`. A field with a fixed set of values may gain more in a later release.

Every example is sample data.
"""


def install(app: FastAPI, features: Sequence[Feature]) -> None:
    """The document is made when it is first asked for."""
    from_routes = app.openapi
    app.description = INTRODUCTION
    app.openapi = cache(lambda: _completed(from_routes(), features))  # type: ignore[method-assign]


def _completed(document: Json, features: Sequence[Feature]) -> Json:
    schemas = document["components"]["schemas"]
    envelopes = {webhook: webhooks.envelope(webhook) for feature in features for webhook in feature.webhooks}
    schemas |= _schemas_of([Problem, *envelopes.values()]) | schemas
    examples = Examples.of_package(schemas)
    for route in (route for feature in features for router in feature.routers for route in router.routes):
        if isinstance(route, APIRoute) and route.include_in_schema:
            for method in route.methods or ():
                operation = document["paths"][route.path_format][method.lower()]
                examples.add_to(operation, method, route.path_format)
                _describe_files(operation)
                roles = guards.key_roles(route)
                if roles is not None:
                    _describe_key(operation, roles, scopes.needed_by(route, method))
                errors.add_to(operation)
    document["webhooks"] = {
        webhook.name: {"post": webhooks.operation(webhook, envelope, examples)}
        for webhook, envelope in envelopes.items()
    }
    return document


def _schemas_of(models: Sequence[type[BaseModel]]) -> dict[str, Any]:
    wanted = [(model, "serialization") for model in models]
    return dict(models_json_schema(wanted, ref_template="#/components/schemas/{model}")[1]["$defs"])  # type: ignore[arg-type]


def _describe_key(operation: Json, roles: Sequence[Role], scope: str) -> None:
    names = "any" if {*roles, Role.ADMIN} == set(Role) else ", ".join(sorted({*roles, Role.ADMIN}))
    key = f"Roles: {names}. Scope: `{scope}`."
    operation["description"] = "\n\n".join(filter(None, [operation.get("description"), key]))


def _describe_files(operation: Json) -> None:
    """Generators drop an answer whose media type they do not know, so a file is also listed as plain bytes."""
    for answer in operation["responses"].values():
        content = answer.get("content", {})
        if content and not any(name.startswith("text/") or name.endswith("json") for name in content):
            content.setdefault("application/octet-stream", next(iter(content.values())) | {"schema": ANY_FILE})
