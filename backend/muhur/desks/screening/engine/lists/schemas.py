from datetime import datetime

from pydantic import BaseModel, Field

from muhur.core.web.schemas import Body


class NamedList(BaseModel):
    name: str
    items: list[str]
    version: int


class ItemDetails(Body):
    """Only what is given changes. Null clears it."""

    note: str | None = Field(default=None, description="It stays out of the ledger.")
    expires_at: datetime | None = Field(
        default=None, description="When the item leaves the list. With no zone, it is in `MUHUR_TIMEZONE`."
    )


class ListChange(Body):
    items: list[str]
    version: int | None = Field(
        default=None, ge=1, lt=2**31, description="The version that you read. Others' later changes are then kept."
    )
    details: dict[str, ItemDetails] = Field(default={}, description="By item. Other items that stay keep theirs.")


class ItemChange(Body):
    add: list[str] = Field(default=[], description="An item that the list already has is passed over.")
    remove: list[str] = Field(default=[], description="An item that the list does not have is passed over.")
    details: dict[str, ItemDetails] = Field(default={}, description="By item, which is in `add` or on the list.")


class ChangedItems(BaseModel):
    name: str
    added: int
    removed: int
    count: int = Field(description="How many items the list has now.")
    version: int


class ItemView(BaseModel):
    item: str
    added_by: str | None = Field(description="Such as `staff:3`. Null only while an upgrade's history is being read.")
    added_at: datetime | None
    expires_at: datetime | None
    note: str | None
    noted_by: str | None
    noted_at: datetime | None
