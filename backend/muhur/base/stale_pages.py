"""Keeping an older page from overwriting newer work: a form says what it showed, and is refused if that has changed."""

from hashlib import sha256

from muhur.base.refusals import Refusal


class ChangedMeanwhile(Refusal):
    """`message` says what has changed, or what holds now. A page's answer adds what to do about it."""

    status = 409

    def __init__(self, message: str, field: str | None = None, **values: object) -> None:
        self.message = message
        super().__init__(field, **values)


def digest(*shown: object) -> str:
    """What the macro `seen` puts into a form."""
    return sha256(repr([None if value is None else str(value) for value in shown]).encode()).hexdigest()[:16]


def is_stale(seen: str | None, *current: object) -> bool:
    """Whether the form was made from other values than these. A request that does not say what it saw is not stale."""
    return bool(seen) and seen != digest(*current)
