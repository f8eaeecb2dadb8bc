"""The webhooks about a home's history. `usage.py` sends them."""

from pydantic import Field

from muhur.base.feature import Webhook
from muhur.desks.water.homes.usage import IndexFields


class AboutIndex(IndexFields):
    index_id: int = Field(description="Its `id` in `GET /indexes`.")
    user_id: str = Field(description="The same as `subscriber`.")


class ReadingCounted(AboutIndex):
    reading_id: int | None = Field(None, description="Only for a photo or a typed figure.")
    level: str | None = Field(None, description="Of that reading's score: `normal`, `watch` or `critical`.")


class ReadingCorrected(AboutIndex):
    previous_index: int


WEBHOOKS = [
    Webhook(
        "reading.counted",
        ReadingCounted,
        "A photo, a typed figure, an inspector's index or a meter's last index joins a home's history.",
    ),
    Webhook(
        "reading.corrected",
        ReadingCorrected,
        "An index is corrected, removed, or moved to another meter. The `usage` of the next index changes with it.",
    ),
]
