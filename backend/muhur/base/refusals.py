"""Failures that the caller has to fix. Each has a status, and a sentence that is translated when shown."""

import re
from typing import ClassVar


def N_(message: str) -> str:
    """Mark a sentence for the catalogues without translating it yet."""
    return message


class Refusal(Exception):
    status: ClassVar[int] = 422
    message: str
    field: str | None = None
    retry_after: float | None = None
    """The seconds after which trying again may work. It is sent as `Retry-After`."""

    def __init__(self, field: str | None = None, **values: object) -> None:
        self.field = field or self.field
        self.values = values
        super().__init__(self.message % values)

    @property
    def code(self) -> str:
        return re.sub(r"(?<!^)(?=[A-Z])", "_", type(self).__name__).lower()


class NotFound(Refusal):
    status = 404
    message = N_("There is no such record.")


class SetupError(Exception):
    """The operator has to fix something before Mühür can run; the message says what."""
