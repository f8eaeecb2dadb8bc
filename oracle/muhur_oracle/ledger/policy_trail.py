"""Which version of each policy was in force when, as an export tells it and the chain bears it out."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime

from muhur_oracle.judges import JUDGES
from muhur_oracle.ledger import entry, patches
from muhur_oracle.ledger.bodies import Bodies
from muhur_oracle.ledger.entry import Line, PolicyReference
from muhur_oracle.ledger.history import Epoch, History
from muhur_oracle.ledger.packing import Packed
from muhur_oracle.ledger.report import Faults

GRACE_SECONDS = 30
"""How long after a new version a decision that had already read the old one may still be written."""
SLACK_SECONDS = 3600
"""How far an entry's time may disagree with the order of the entries, or with the chain's clock."""


@dataclass(slots=True)
class _Version:
    index: int
    hash: str
    at: float
    judge: int
    """The version of the judge that it names."""
    last_use: tuple[str, int] | None = None


class PolicyTrail:
    def __init__(self, history: History, epoch: Epoch, faults: Faults) -> None:
        self._history, self._epoch, self._faults = history, epoch, faults
        self._versions = defaultdict[str, dict[int, _Version]](dict)
        self._bodies = defaultdict[str, Bodies](Bodies)
        self._latest = ""

    def __len__(self) -> int:
        return sum(map(len, self._versions.values()))

    def follow(self, line: Line) -> Packed | None:
        """Returns the body of the policy that the entry was judged by."""
        envelope, body = line["envelope"], None
        if envelope["kind"] == entry.POLICY_KIND:
            self._publish(line)
        elif envelope["policy"] is not None:
            body = self._use(line, envelope["policy"])
        self._latest = max(self._latest, envelope["time"])
        return body

    def body(self, name: str, version: int) -> Packed | None:
        """None if the export does not give it."""
        return self._bodies[name].packed(version) if version in self._bodies[name] else None

    def _publish(self, line: Line) -> None:
        index, reference = line["index"], line["envelope"]["policy"]
        if reference is None:
            self._faults.add(f"entry {index} publishes a policy, but names none")
            return
        versions, number, at = (
            self._versions[reference["name"]],
            reference["version"],
            seconds(line["envelope"]["time"]),
        )
        anchor, previous = self._epoch.anchors.get((reference["name"], number)), versions.get(number - 1)
        sealed_at = self._sealed_at(index)
        if "facts" in line and (unread := self._read_body(line, reference)):
            fault: str | None = unread
        elif anchor is None or anchor.hash != reference["hash"]:
            fault = "does not match its anchor on the chain"
        elif number != max(versions, default=0) + 1:
            fault = "is out of sequence"
        elif at > sealed_at + SLACK_SECONDS:
            fault = "is dated after the checkpoint that sealed it"
        elif previous and previous.last_use and seconds(previous.last_use[0]) > at + GRACE_SECONDS:
            fault = f"is backdated: entry {previous.last_use[1]} is later, and was judged by the version before"
        elif self._latest and at < min(seconds(self._latest), sealed_at) - SLACK_SECONDS:
            fault = f"is backdated: it stands after an entry of {self._latest}"
        else:
            fault = None
        if fault:
            self._faults.add(f"entry {index}: {named(reference)} {fault}")
        versions.setdefault(
            number, _Version(index, reference["hash"], at, _version(line["envelope"]["outcome"].get("judge")))
        )

    def _read_body(self, line: Line, reference: PolicyReference) -> str | None:
        """Keep the body that the entry publishes, or say what is wrong with it."""
        bodies, number = self._bodies[reference["name"]], reference["version"]
        body, patch = line["facts"]["value"], None
        if line["envelope"]["format"] == entry.PATCH_FORMAT:
            if not (isinstance(body, dict) and body.keys() == {"patch"} and isinstance(patch := body["patch"], list)):
                return "is in format 2, but its facts are not a patch"
            if number - 1 not in bodies:
                return "is a patch to a version whose body the export does not give"
            try:
                body = patches.applied(bodies.body(number - 1), patch)
            except patches.PatchError as error:
                return f"is a patch whose {error}"
        try:
            is_named = isinstance(body, dict) and entry.policy_hash(body) == reference["hash"]
        except RecursionError:  # Patches can nest a body more deeply than any one line can.
            is_named = False
        if not is_named:
            return "has a text that does not match its hash"
        if number not in self._versions[reference["name"]]:
            bodies.add(number, body, patch)
        return None

    def _use(self, line: Line, reference: PolicyReference) -> Packed | None:
        index, time = line["index"], line["envelope"]["time"]
        versions = self._versions[reference["name"]]
        version = versions.get(reference["version"])
        if version is None or version.hash != reference["hash"]:
            self._faults.add(f"entry {index} names {named(reference)}, which no earlier entry published")
            return None
        if fault := self._out_of_force(index, seconds(time), reference, version):
            self._faults.add(f"entry {index} was judged by {named(reference)}, {fault}")
        if (judge := line["envelope"]["judge"]) in JUDGES and _version(judge) < version.judge:
            self._faults.add(f"entry {index} was judged by {judge}, but {named(reference)} names a later judge")
        version.last_use = max(version.last_use or ("", 0), (time, index))
        return self.body(reference["name"], reference["version"])

    def _out_of_force(self, index: int, at: float, reference: PolicyReference, version: _Version) -> str | None:
        if at < version.at - GRACE_SECONDS:
            return f"which entry {version.index} published only later"
        if version.last_use is None:
            anchor = self._epoch.anchors.get((reference["name"], reference["version"]))
            if anchor is not None and anchor.place > self._epoch.checkpoint_over(index).place:
                return "which was anchored only after the decision was sealed"
        if newer := self._versions[reference["name"]].get(reference["version"] + 1):
            if at > newer.at + GRACE_SECONDS:
                return f"which entry {newer.index} had replaced"
            if self._sealed_at(index) > self._sealed_at(newer.index) + SLACK_SECONDS:
                return f"and is backdated: it was sealed long after entry {newer.index} had replaced that"
        return None

    def _sealed_at(self, index: int) -> int:
        return self._history.time_of(self._epoch.checkpoint_over(index).place[0])


def named(reference: PolicyReference) -> str:
    return f"version {reference['version']} of the policy {reference['name']!r}"


def _version(judge: object) -> int:
    return int(judge.partition("/")[2]) if isinstance(judge, str) and judge in JUDGES else 1


def seconds(time: str) -> float:
    """An ISO time as Unix seconds. An invalid time counts as the earliest possible one."""
    try:
        return datetime.fromisoformat(time).timestamp()
    except ValueError:
        return datetime.min.replace(tzinfo=UTC).timestamp()
