"""What a node means by its answer to a transaction. Only the words tell: nodes share no error codes."""

import re
from enum import Enum, auto

_HAS_IT = re.compile(r"already ?(known|imported|exists|in )|\bknown transaction", re.I)
_NONCE_SPENT = re.compile(r"nonce too low|oldnonce", re.I)
_UNDERPRICED = re.compile(
    r"underpriced|fee ?too ?low|gas price (is )?(below|too low)|less than block base fee|ReplacementNotAllowed", re.I
)


class Answer(Enum):
    TAKEN = auto()
    UNDERPRICED = auto()
    NONCE_SPENT = auto()
    REFUSED = auto()
    """For a cause that a higher fee does not mend, such as too little gas money."""


def meaning_of(error: str) -> Answer:
    if _HAS_IT.search(error):
        return Answer.TAKEN
    if _NONCE_SPENT.search(error):
        return Answer.NONCE_SPENT
    return Answer.UNDERPRICED if _UNDERPRICED.search(error) else Answer.REFUSED
