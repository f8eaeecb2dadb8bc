"""Versions of a policy that were in force only briefly, and the people for whom that made a difference."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any, NamedTuple

from muhur_oracle import list_expiries
from muhur_oracle.judges import JUDGES, inspection_figures
from muhur_oracle.ledger.entry import POLICY_KIND
from muhur_oracle.ledger.history import History
from muhur_oracle.ledger.lines import UNUSABLE, Sealed
from muhur_oracle.ledger.packing import unpack
from muhur_oracle.ledger.policy_trail import PolicyTrail, seconds
from muhur_oracle.ledger.report import Finding, Report
from muhur_oracle.ledger.scratch import Scratch, StoredDict

SHORT_SECONDS = 86_400
MOST_COMPARED = 1000
"""Of one version's decisions. Those that move money are compared however many there are."""
LATER_COMPARED = 3
"""How many of the short-lived versions that follow are tried, beside the next lasting one."""

_THAT_MATTER = ("level", "hold_bps", "result", "change")

_Lasting = Callable[[str, int, int], dict[str, Any] | None]
"""`ShortPolicies._lasting`, with a cache."""


class _Decided(NamedTuple):
    name: str
    version: int
    judge: str
    person: str
    facts: dict[str, Any] | None


@dataclass(slots=True)
class _Version:
    entry: int
    hash: str
    at: float
    decided: int = 0


class ShortPolicies:
    def __init__(self, scratch: Scratch, history: History, policies: PolicyTrail, report: Report) -> None:
        self._history, self._policies, self._report = history, policies, report
        self._versions = defaultdict[str, list[_Version]](list)
        self._decided = StoredDict[int, _Decided](scratch, "early_decisions")
        """The decisions of each version's first day, until it is known what followed that version."""
        self._has_news = False

    def follow(self, sealed: Sealed) -> None:
        envelope = sealed.envelope
        if (policy := envelope["policy"]) is None:
            return
        versions, number, judge = self._versions[policy["name"]], policy["version"], envelope["judge"]
        if sealed.kind == POLICY_KIND:
            if number == len(versions) + 1:
                # A backdated version would seem to have lasted.
                at = max(seconds(envelope["time"]), self._history.first_anchored_at(policy["name"], number) or 0)
                versions.append(_Version(sealed.number, policy["hash"], at))
                self._has_news = True
        elif judge in JUDGES and judge and 1 < number <= len(versions):
            version = versions[number - 1]
            moves_money = sealed.is_critical or "transaction" in envelope
            is_kept = version.decided < MOST_COMPARED or moves_money
            if is_kept and seconds(envelope["time"]) - version.at < SHORT_SECONDS:
                version.decided += 1
                decided = _Decided(policy["name"], number, judge, sealed.person, sealed.facts)
                self._decided.put(sealed.number, decided, sealed.number)
                self._has_news |= number < len(versions)

    def finish(self) -> None:
        if not self._has_news:
            return
        self._has_news, around = False, {name: _neighbours(versions) for name, versions in self._versions.items()}
        judged, hit = (
            defaultdict[tuple[str, int], dict[int, str]](dict),
            defaultdict[tuple[str, int], dict[int, str]](dict),
        )
        lasting = lru_cache(maxsize=2 * (LATER_COMPARED + 1))(self._lasting)

        @lru_cache(maxsize=LATER_COMPARED + 1)
        def has_only_expired(name: str, number: int, later: int) -> bool:
            return (body := lasting(name, number, later)) is not None and body == lasting(name, later, later)

        for entry, decided in self._decided.each():
            key, versions = (decided.name, decided.version), self._versions[decided.name]
            if pair := around[decided.name].get(decided.version):
                before, after = pair
                later = sorted({*range(decided.version + 1, after)[:LATER_COMPARED], after})
                own, earlier = (versions[number - 1].hash for number in (decided.version, before))
                undone_by = [number for number in later if versions[number - 1].hash == earlier != own]
                if self._differs(decided, before, later, lasting):
                    hit[key][entry] = decided.person
                elif undone_by and not has_only_expired(*key, undone_by[0]):
                    judged[key][entry] = decided.person
            if (pair[1] if pair else decided.version) < len(versions):  # No later version can change the answer.
                del self._decided[entry]
        for key in sorted(judged | hit):
            self._point_out(*key, hit.get(key) or judged[key], is_different=key in hit)

    def _differs(self, decided: _Decided, before: int, later: list[int], lasting: _Lasting) -> bool:
        """Whether the version before and a later one agree on another result, and not because an item expired."""
        if decided.facts is None:
            return False

        def result(version: int) -> object:
            return self._result(decided, self._body(decided.name, version))

        if result(decided.version) == (earlier := result(before)):
            return False
        if (agreeing := next((number for number in later if result(number) == earlier), None)) is None:
            return False
        own, other = (lasting(decided.name, number, agreeing) for number in (decided.version, before))
        return self._result(decided, own) != self._result(decided, other)

    def _body(self, name: str, version: int) -> dict[str, Any] | None:
        return None if (body := self._policies.body(name, version)) is None else unpack(body)

    def _lasting(self, name: str, version: int, later: int) -> dict[str, Any] | None:
        """A version without the items of lists that it says itself will be gone by the time of a later version."""
        if (body := self._body(name, version)) is None:
            return None
        try:
            at = datetime.fromtimestamp(self._versions[name][later - 1].at, UTC)
            return list_expiries.without(body, list_expiries.due(body, at))
        except (*UNUSABLE, AttributeError, OverflowError):
            return body

    def _result(self, decided: _Decided, body: dict[str, Any] | None) -> object:
        if decided.facts is None or body is None:
            return None
        try:
            outcome = JUDGES[decided.judge](decided.facts, body).outcome
            is_verdict = decided.judge in inspection_figures.NAMES
            working = inspection_figures.work_out(decided.judge, decided.facts, body) if is_verdict else None
        except UNUSABLE:
            return None
        return [outcome.get(name) for name in _THAT_MATTER], working and working.real

    def _point_out(self, name: str, number: int, people: dict[int, str], *, is_different: bool) -> None:
        version, following = self._versions[name][number - 1 : number + 1]
        did = "gave another result than the versions around it" if is_different else "was then undone; it was used"
        what = (
            f"version {number} of the policy {name!r} (entry {version.entry}) was in force for "
            f"{max(0, round((following.at - version.at) / 60))} minutes, and {did} in {len(people)} of its decisions"
        )
        self._report.point_out(Finding("short_lived_policy", what, list(people), list(dict.fromkeys(people.values()))))


def _neighbours(versions: list[_Version]) -> dict[int, tuple[int, int]]:
    """For each short-lived version, the lasting ones before and after it. The first and the newest count as lasting."""
    found, before = dict[int, tuple[int, int]](), 1
    for number in range(2, len(versions) + 1):
        if number == len(versions) or versions[number].at - versions[number - 1].at >= SHORT_SECONDS:
            found |= dict.fromkeys(range(before + 1, number), (before, number))
            before = number
    return found
