"""The webhooks about blocks."""

from pydantic import BaseModel

from muhur.base.feature import Webhook


class BlockLifted(BaseModel):
    decision_id: int
    user_id: str


WEBHOOKS = [Webhook("block.lifted", BlockLifted, "A block is lifted before its end. One that runs out sends none.")]
