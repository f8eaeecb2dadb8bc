"""The shapes that all of the API shares."""

from typing import Generic, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from muhur.core.web.ignored import parameters

T = TypeVar("T")


class View(BaseModel):
    model_config = ConfigDict(from_attributes=True, validate_by_name=True)


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)


class ReasonBody(Body):
    reason: str


class Listing(BaseModel, Generic[T]):
    items: list[T]
    next: str | None
    ignored: list[str] = Field(
        default_factory=parameters, description="The query parameters that were not understood, and so had no effect."
    )


class Problem(BaseModel):
    """An error, as in RFC 9457."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    code: str
    field: str | None = None
