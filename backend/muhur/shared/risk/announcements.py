"""The webhooks about blocks."""

from datetime import datetime

from pydantic import BaseModel

from muhur.base.feature import Webhook


class BlockLifted(BaseModel):
    decision_id: int
    user_id: str


class BlockSet(BlockLifted):
    blocked_until: datetime


WEBHOOKS = [
    Webhook("block.set", BlockSet, "Staff or a program block a user. A rule's block is in its decision."),
    Webhook("block.lifted", BlockLifted, "A block is lifted before its end. One that runs out sends none."),
]
