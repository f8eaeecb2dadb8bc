"""What must hold once the faults are over. Each check yields what it finds wrong."""

import json
from collections import Counter
from collections.abc import Iterator

from sqlalchemy import func, select

from muhur.core.chain import indexer, outbox
from muhur.core.chain.models import Attempt, ChainAction, ChainLog, Standing, Transaction
from muhur.core.ledger import proofs
from muhur.core.ledger.models import Decision, LedgerEntry
from muhur.desks.credit.models import Account
from muhur.desks.credit.models import Transaction as BankTransaction
from muhur.desks.documents.models import Submission
from muhur.desks.recycling.models import Declaration
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.water.inspections.models import Inspection, Verdict
from muhur.desks.water.readings.models import Reading
from scripts.faults import load, subscriber_checks
from scripts.faults.comparing import equal
from scripts.faults.load import Acknowledged
from scripts.faults.rig import PASSWORD, Rig
from scripts.faults.users import until
from scripts.testbed.proxy import SECRET
from scripts.testbed.running import muhur
from scripts.testbed.world import LIRA

HOLD, DEPOSIT, REWARD = 250 * LIRA, 500 * LIRA, 10 * 10**18


def come_to_rest(rig: Rig) -> Iterator[str]:
    head, open_work = rig.chain.head(), list[str]()

    def is_at_rest() -> bool:
        with rig.world.db.read() as session:
            jobs = [job for feature in rig.world.platform.features for job in feature.jobs]
            states = {
                "the outbox": outbox.is_busy(session),
                "the indexer": indexer.indexed_up_to(session) < head,
                "sealing": proofs.sealed_size(session) < proofs.count_entries(session),
                **{job.name: bool(list(job.due(rig.world.platform, session))) for job in jobs},
            }
        open_work[:] = [name for name, is_open in states.items() if is_open]
        return not open_work

    try:
        for _ in range(2):
            until("rest", is_at_rest)
            subscriber_checks.skip_the_pauses(rig)
            until("rest", is_at_rest)
            head = rig.chain.head() + 1
    except TimeoutError:
        yield f"never finished: {', '.join(open_work)}"


def everything(rig: Rig, acknowledged: Acknowledged) -> Iterator[str]:
    yield from one_decision_each(rig, acknowledged)
    yield from counters_agree(rig)
    yield from money_is_neither_lost_nor_doubled(rig, acknowledged)
    yield from subscriber_checks.each_payment_and_call_happened_once(rig, acknowledged.subscriptions)
    yield from subscriber_checks.every_message_arrived(rig, acknowledged.subscriptions)
    yield from the_copy_agrees_with_the_chain(rig)
    yield from each_key_had_one_sender(rig)
    yield from the_ledger_verifies(rig)
    yield from logs_are_clean(rig, acknowledged)


def one_decision_each(rig: Rig, acknowledged: Acknowledged) -> Iterator[str]:
    world = rig.world
    decisions = world.all(Decision)
    kinds = Counter((decision.person_id, decision.kind) for decision in decisions)
    stored = {(event.desk, event.reference): event.decision_id for event in world.all(StoredEvent)}
    yield from equal("events and their decisions", stored, acknowledged.events)
    decided = [decision.id for decision in decisions if decision.kind in ("event", "payment")]
    yield from equal("decisions on events", decided, sorted(acknowledged.events.values()))

    for home in acknowledged.homes:
        person = home.user.id
        counted = [
            reading.id for reading in world.all(Reading, Reading.person_id == person, Reading.state == "counted")
        ]
        yield from equal(f"readings of home {person}", (counted, kinds[person, "meter.reading"]), ([home.reading], 1))
        declared = [(each.id, each.state) for each in world.all(Declaration, Declaration.person_id == person)]
        yield from equal(f"declarations of home {person}", declared, [(each, "approved") for each in home.rewarded])
        # What a reorg took stays in the ledger, with a second entry that withdraws it.
        undone = Counter(d.facts["kind"] for d in decisions if (d.person_id, d.kind) == (person, "chain.undone"))
        found = [
            kinds[person, "recycling.declared"],
            kinds[person, "recycling.decided"] - undone["recycling.decided"],
            kinds[person, "inspection.verdict"] - kinds[person, "inspection.undone"],
        ]
        yield from equal(f"decisions about home {person}", found, [len(home.rewarded), len(home.rewarded), 1])

    for application in acknowledged.applications:
        sent = world.all(Submission, Submission.application_id == application)
        found = [kinds[each.application.person_id, each.decision.kind] if each.decision else 0 for each in sent]
        yield from equal(f"decisions on application {application}", found, [1])
    for reference in acknowledged.accounts:
        (account,) = world.all(Account, Account.reference == reference)
        scores = Counter(d.facts.get("day") for d in decisions if d.person_id == account.person_id)
        records = len(world.all(BankTransaction, BankTransaction.account_id == account.id))
        yield from equal(f"records and scores of account {reference}", [records, set(scores.values())], [1, {1}])


def counters_agree(rig: Rig) -> Iterator[str]:
    """Whichever server took it, a user's nth event counted n."""
    seen = Counter[int]()
    for decision in rig.world.all(Decision, Decision.kind == "event"):
        seen[decision.person_id] += 1
        counted = decision.facts["values"][load.COUNTER]
        yield from equal(f"the counter in decision {decision.id}", counted, str(seen[decision.person_id]))


def money_is_neither_lost_nor_doubled(rig: Rig, acknowledged: Acknowledged) -> Iterator[str]:
    """By the chain's own logs and balances."""
    world = rig.world
    events = world.chain.contracts["DepositVault"].events
    for home in acknowledged.homes:
        wallet, standing = home.user.wallet.address, world.standing(home.user.citizen)
        holds, debts, payments = (
            [log["args"] for log in events[name].get_logs({"user": wallet}, from_block=0)]
            for name in ("FraudEvidenceSubmitted", "DebtRecorded", "DebtPaid")
        )
        owed, paid = sum(debt["debtAmount"] + debt["interestAmount"] for debt in debts), load.PAYMENT * LIRA
        verdicts = world.all(Verdict, Verdict.person_id == home.user.id, Verdict.decision_id.is_not(None))
        found = {
            "holds": [hold["held"] for hold in holds],
            "debts": len(debts),
            "recorded debts": [each.effects and each.effects["base"] + each.effects["interest"] for each in verdicts],
            "inspections": [each.state for each in world.all(Inspection, Inspection.person_id == home.user.id)][:1],
            "payments": [payment["amount"] for payment in payments],
            "standing": (standing.deposit, standing.held, standing.debt, standing.refund),
            "rewards": world.chain.view("RewardToken", "balanceOf", wallet),
        }
        guilty = home.is_fraud and not home.is_overturned
        expected = {
            "holds": [HOLD],
            "debts": int(home.is_fraud),
            "recorded debts": [owed],
            "inspections": ["overturned" if home.is_overturned else "fraud" if home.is_fraud else "clean"],
            "payments": [paid] * home.has_paid,
            "standing": (0, 0, owed - paid, 0) if guilty else (DEPOSIT, 0, 0, paid * home.is_overturned),
            "rewards": REWARD * len(home.rewarded),
        }
        yield from equal(f"the money of home {home.user.id}", found, expected)


def the_copy_agrees_with_the_chain(rig: Rig) -> Iterator[str]:
    chain = rig.world.chain
    logs = chain.w3.eth.get_logs(
        {"fromBlock": 0, "address": [chain.contracts[name].address for name in rig.world.platform.contracts]}
    )
    on_chain = {(log["blockNumber"], log["logIndex"]): log["transactionHash"].to_0x_hex() for log in logs}
    copied = {(log.block_number, log.log_index): log.transaction_hash for log in rig.world.all(ChainLog)}
    yield from equal("the logs", copied, on_chain)
    for row in rig.world.all(Standing):
        truth = indexer.plain(chain.view(row.contract, "standing", row.wallet))
        yield from equal(f"the standing of {row.wallet} in {row.contract}", row.value, truth)
    for action in rig.world.all(ChainAction):
        is_mined = action.state == "mined" and action.transaction_hash in on_chain.values()
        if not is_mined and (action.decision_id or action.state != "refused"):
            yield f"call {action.id} of {action.function} is {action.state} ({action.error}), and not on the chain"


def each_key_had_one_sender(rig: Rig) -> Iterator[str]:
    for name, key in rig.keys.items():
        stored = sorted(each.nonce for each in rig.world.all(Transaction, Transaction.sender == key.address))
        yield from equal(
            f"the {name}'s nonces", stored, [*range(rig.world.chain.w3.eth.get_transaction_count(key.address))]
        )


def the_ledger_verifies(rig: Rig) -> Iterator[str]:
    data, export = rig.folder / "data", rig.folder / "export.jsonl"
    exported = muhur(data, "audit", "export", export, **rig.settings)
    verified = muhur(
        data, "verify", export, "--rpc", rig.anvil.url, "--ledger", rig.settings["ledger_address"], "--json"
    )
    if exported.returncode or verified.returncode:
        yield f"muhur verify: {exported.stderr}{verified.stderr}"
    else:
        yield from equal("verified entries", json.loads(verified.stdout)["entries"], totals(rig)["entries"])


def logs_are_clean(rig: Rig, acknowledged: Acknowledged) -> Iterator[str]:
    wallets = [home.user.wallet.address[2:] for home in acknowledged.homes]
    wallets += [
        part for one in acknowledged.subscriptions for part in (one.subscriber.address[2:], one.phone[3:], one.email)
    ]
    keys = [key.key.hex() for key in rig.keys.values()]
    private = [SECRET, PASSWORD, *keys, "/app/l/", json.dumps(load.NAME)[1:-1], "sample-s3-secret", *wallets]
    for process in rig.processes:
        for line in process.log.read_text().splitlines():
            if any(word.lower() in line.lower() for word in private):
                yield f"{process.name} logged something private: {line}"
            elif not line.startswith(("muhur: ", '{"time": ')):
                yield f"{process.name} logged a line that is not JSON: {line}"


def totals(rig: Rig) -> dict[str, int]:
    with rig.world.db.read() as session:
        entries, sent, signed = (
            session.scalars(select(func.count()).select_from(table)).one()
            for table in (LedgerEntry, Transaction, Attempt)
        )
    logs = "".join(process.log.read_text() for process in rig.processes)
    return {
        "entries": entries,
        "transactions": sent,
        "fees_raised": signed - sent,
        "rewinds": logs.count("The chain has changed after block"),
        "takeovers": logs.count("Taking over"),
        **subscriber_checks.totals(rig),
    }
