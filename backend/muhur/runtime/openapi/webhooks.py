"""Describes the webhooks that features declare, as `shared/messages` sends them."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, Field, create_model

from muhur.base.feature import Webhook
from muhur.runtime.openapi.examples import Examples, Json

_HEADERS = [
    {
        "name": name,
        "in": "header",
        "required": True,
        "description": text,
        "schema": {"type": "string"},
        "example": value,
    }
    for name, text, value in (
        (
            "webhook-id",
            "The same in every attempt. Use it to skip a webhook that you have handled.",
            "msg_5f0c1d6e8a7b49c2a3e4f5061728394a",
        ),
        ("webhook-timestamp", "The time of this attempt, in Unix seconds.", "1773309601"),
        (
            "webhook-signature",
            "As in Standard Webhooks: `v1,` and the base64 of the HMAC-SHA256 of `id.timestamp.body`. While an old"
            " secret signs too, there is one signature for each secret, with spaces between them.",
            "v1,3Wq0b1mJx8cVn2yT5rKd7uHs9eLp4aZf6gXo1iNwQ0E=",
        ),
    )
]
_ANSWERS = {
    "2XX": {"description": "The webhook counts as delivered."},
    "410": {"description": "The endpoint is disabled, and its webhooks wait until it is enabled."},
    "default": {"description": "The webhook is sent again later, with the same `webhook-id`."},
}


def envelope(webhook: Webhook) -> type[BaseModel]:
    """The whole body. That of `case.opened` is named `CaseOpenedWebhook`."""
    own_type: Any = Literal[webhook.name]
    return create_model(
        f"{webhook.name.title().replace('.', '').replace('_', '')}Webhook",
        type=own_type,
        timestamp=(datetime, Field(description="When it happened.")),
        data=(webhook.data, ...),
    )


def operation(webhook: Webhook, body: type[BaseModel], examples: Examples) -> Json:
    schema = {"$ref": f"#/components/schemas/{body.__name__}"}
    media = {
        "schema": schema,
        "example": examples.of(schema, {"type": webhook.name, "timestamp": "2026-03-12T10:00:00Z"}),
    }
    return {
        "operationId": f"webhook_{webhook.name.replace('.', '_')}",
        "summary": webhook.name,
        "description": webhook.description,
        "parameters": _HEADERS,
        "requestBody": {"required": True, "content": {"application/json": media}},
        "responses": _ANSWERS,
    }
