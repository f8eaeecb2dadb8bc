"""The short round of the fault script: each kind of fault once, on two servers and two workers."""

import pytest
from sqlalchemy import delete, update

from muhur.core.chain.models import ChainLog, Standing
from muhur.desks.screening.engine.models import StoredEvent
from muhur.shared.messages.models import Outgoing
from scripts.faults import checks, faults, subscriber_checks
from scripts.faults.round import count_recovered, play


@pytest.mark.postgresql
def test_nothing_is_lost_or_doubled_whatever_fails(tmp_path):
    with play(tmp_path, "postgresql", len(faults.ALL), seed=1) as outcome:
        rig, acknowledged = outcome.rig, outcome.load.acknowledged
        assert outcome.problems == []
        assert outcome.faults == {fault.__name__: 1 for fault in faults.ALL}
        assert all(acknowledged.counts().values())

        # The checks can fail.
        home = acknowledged.homes[0]
        with rig.world.db.write() as session:
            session.execute(delete(StoredEvent).where(StoredEvent.reference == "a0"))
            session.execute(delete(ChainLog).where(ChainLog.event == "Deposited"))
            session.execute(update(Standing).where(Standing.wallet == home.user.wallet.address).values(value={}))
        home.rewarded.append(0)
        acknowledged.subscriptions[0].notices += 1
        rig.gateway.received.clear()
        assert len(list(subscriber_checks.every_message_arrived(rig, acknowledged.subscriptions))) == 1
        found = subscriber_checks.each_payment_and_call_happened_once(rig, acknowledged.subscriptions)
        assert "relayed calls" in next(found)
        assert len(list(checks.one_decision_each(rig, acknowledged))) == 3
        assert len(list(checks.the_copy_agrees_with_the_chain(rig))) == 3
        assert len(list(checks.money_is_neither_lost_nor_doubled(rig, acknowledged))) == 1
        with rig.world.db.write() as session:
            session.execute(update(Outgoing).values(attempts=1))
        for process in rig.processes:
            process.log.write_text("")
        counted, problems = count_recovered(outcome.caused)
        assert counted.keys() <= {"drop_the_node", "limit_our_rate", "let_a_node_lag", "lose_its_answers", "spike_fees"}
        assert len(problems) == len(faults.ALL) - len(counted)
