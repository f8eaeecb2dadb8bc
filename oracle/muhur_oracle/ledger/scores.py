"""Credit scores, each against its account's last sealed score."""

from typing import Any, NamedTuple

from muhur_oracle.ledger.lines import Contradiction, Sealed
from muhur_oracle.ledger.scratch import Scratch, StoredDict

KIND = "credit.scored"


class _Last(NamedTuple):
    entry: int
    about: str
    day: str
    score: int


class Scores:
    def __init__(self, scratch: Scratch) -> None:
        self._last = StoredDict[str, _Last](scratch, "scores")

    def follow(self, sealed: Sealed, facts: dict[str, Any]) -> None:
        account, outcome, previous = str(facts["account"]), sealed.envelope["outcome"], facts["previous"]
        last = self._last.find(account)
        self._last.put(account, _Last(sealed.number, sealed.about, outcome["day"], outcome["score"]), sealed.number)
        if last is None:
            if previous is not None:
                raise Contradiction(f"starts from the score {previous}, but no earlier entry scored its account")
        elif last.about != sealed.about:
            raise Contradiction(f"scores an account that entry {last.entry} scored for somebody else")
        elif previous != last.score:
            start = "as a new account" if previous is None else f"from the score {previous}"
            raise Contradiction(f"starts {start}, but entry {last.entry} left its account at {last.score}")
        elif outcome["day"] <= last.day:
            raise Contradiction(f"moves a score for {outcome['day']}, but entry {last.entry} moved it for {last.day}")
