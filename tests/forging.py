"""An operator who holds every key, and seals whatever it likes properly."""

import json
import re
from contextlib import contextmanager
from datetime import timedelta

import pytest
from sqlalchemy import delete
from typer.testing import CliRunner

from muhur import cli
from muhur.base import clock
from muhur.base.database.models import Memo
from muhur.core.chain import outbox
from muhur.core.ledger import decisions, policies, tree
from muhur.core.ledger.models import Decision, LedgerEntry, Policy
from muhur.core.people.models import new_subject
from muhur.desks.water.homes import sealing
from muhur.desks.water.lira import books
from muhur_oracle.judges import JUDGES
from muhur_oracle.judges.judgement import Judgement
from muhur_oracle.ledger import entry
from muhur_oracle.ledger.report import VerificationError

VAULT, REWARDS = "DepositVault", "RecyclingRewards"


def written(session, kind, subject, outcome, facts, reasons, judge, policy, ago):
    """An entry that says whatever the operator likes, at any time."""
    columns = decisions.columns_of(kind, subject, facts, Judgement(outcome, reasons), judge, policy, clock.now() - ago)
    session.add(row := LedgerEntry(**columns))
    return row


def forge(world, like, ago=timedelta(), **changes):
    """Writes an entry that is like another. Returns its leaf."""
    envelope = like.envelope
    said = {name: envelope[name] for name in ("kind", "outcome", "judge", "policy")} | {"subject": new_subject()}
    said |= {"facts": like.facts["value"], "reasons": like.reasons["value"], **changes}
    with world.db.write() as session:
        return written(session, **said, ago=ago).leaf


def judged(world, like, facts):
    """Writes a decision like another, which follows from these facts. Returns its leaf."""
    reference = like.envelope["policy"]
    with world.db.read() as session:
        body = policies.version(session, reference["name"], reference["version"]).body
    outcome, reasons = JUDGES[like.envelope["judge"]](facts, body)
    return forge(world, like, facts=facts, outcome=outcome, reasons=reasons)


def seal(world, kind, facts, **outcome):
    with world.db.write() as session:
        return written(session, kind, new_subject(), outcome, facts, [], None, None, timedelta()).leaf


def blank(world, *leaves):
    """Take these entries' facts away, and seal an erasure of them."""
    with world.db.write() as session:
        tree.grow(session)
    with world.db.write() as session:
        rows = [session.merge(world.all(LedgerEntry, LedgerEntry.leaf == leaf)[0]) for leaf in leaves]
        for row in rows:
            row.facts = row.reasons = None
    return seal(world, "person.erased", {"by": "staff:1", "entries": [row.position for row in rows]})


def publish(world, ago=timedelta(), name="meter", version=None, anchored=True, **changes):
    with world.db.write() as session:
        old = policies.in_force(session, "meter")
        body = {**old.body, **changes}
        new = Policy(name=name, version=version or old.version + 1, body=body, hash=entry.policy_hash(body))
        new.by, new.anchored_epoch = "command", None if anchored else 0
        session.add(new)
        written(session, "policy", name, {}, body, [], None, new.reference, ago)
    return new


def order(world, function, *arguments, contract=VAULT):
    with world.db.write() as session:
        outbox.order(session, contract, function, *arguments)


def last(world, kind, person=None):
    conditions = [] if person is None else [Decision.person_id == person.id]
    return world.all(Decision, Decision.kind == kind, *conditions)[-1].entry


def index_of(world, leaf):
    return world.all(LedgerEntry, LedgerEntry.leaf == leaf)[0].position


def faults(world):
    """One run of the verifier lists them all."""
    world.settle()
    with pytest.raises(VerificationError) as failure:
        world.verify()
    return failure.value.faults


def assert_found(found, expected):
    assert len(found) == len(expected), found
    for pattern in expected:
        assert any(re.search(pattern, fault) for fault in found), (pattern, found)


def assert_lies(world, lies):
    """`lies` has, for the leaf of each forged entry, what the verifier says of it."""
    found = faults(world)
    assert_found(found, [f"^entry {index_of(world, leaf)} .*{cause}" for leaf, cause in lies.items()])


def verify(world, *options):
    """`muhur verify`, of everything so far."""
    world.settle()
    node = ["--rpc", world.platform.settings.rpc_url.get_secret_value(), "--ledger", world.anchors.address]
    return CliRunner().invoke(cli.app, ["verify", str(world.export()), *node, *options])


def findings(world):
    """They leave the export valid."""
    result = verify(world, "--json", "--strict")
    report = json.loads(result.stdout)
    assert (report["valid"], result.exit_code) == (True, 2 if report["findings"] else 0), report
    return report["findings"]


@contextmanager
def as_an_older_release(world):
    """Entries name their person in the subject, and no history or order is sealed. The upgrade follows."""
    newer = decisions.columns_of

    def older(kind, subject, facts, *others, **options):
        if "about" in facts and "transaction" not in facts and not kind.startswith("lira."):
            subject = facts["about"]
        facts = {
            name: said for name, said in facts.items() if name not in ("about", "revision", "indexes", "visited_at")
        }
        return newer(kind, subject, facts, *others, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(decisions, "columns_of", older)
        patch.setattr(sealing, "_seal", lambda *_arguments: 0)
        patch.setattr(books, "seal_order", lambda *_arguments, **_books: None)
        yield
        world.settle()
    with world.db.write() as session:
        session.execute(delete(Memo).filter_by(name=sealing.MEMO))
    world.settle()
