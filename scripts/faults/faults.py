"""What goes wrong. A killed process restarts while the next faults strike, so faults overlap.

A fault that nobody meets proves nothing. So each lasts until the service has met it, or raises `NotMet`. It returns a
question to ask once the round is at rest: did the recovery from this very fault run?
"""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from random import Random

from eth_utils.crypto import keccak

from muhur.core.chain.models import Attempt, Block, Transaction
from muhur.core.people.models import Person
from muhur.shared.messages.models import Channel, Outgoing, OutgoingState
from scripts.faults.chain import GWEI
from scripts.faults.rig import Process, Rig
from scripts.faults.subscriber_checks import skip_the_pauses
from scripts.testbed import proxy
from scripts.testbed.carriers import Trouble

Recovered = Callable[[], bool]
Fault = Callable[[Rig, Random], Recovered]

PATIENCE_SECONDS = 120
NUDGE_SECONDS = 3


class NotMet(Exception):
    pass


def kill_a_server(rig: Rig, dice: Random) -> Recovered:
    return _kill(rig, rig.servers, dice)


def kill_a_worker(rig: Rig, dice: Random) -> Recovered:
    return _kill(rig, rig.workers, dice)


def restart_the_database(rig: Rig, dice: Random) -> Recovered:
    """SQLite's server is every process that has it open."""
    seconds = dice.uniform(0, 3)
    for process in rig.processes:
        process.wait_until_up()
    if rig.postgres is None:
        restarts = [process.kill() for process in rig.processes]
        return lambda: all(has_restarted() for has_restarted in restarts)
    logged = rig.logs_from_now()
    rig.postgres.crash()
    try:
        time.sleep(seconds)
        _wait("a process to miss the database", lambda: "jobs: waiting" in logged())
    finally:
        rig.postgres.start()
    return lambda: "jobs: working again" in logged()


def drop_the_node(rig: Rig, dice: Random) -> Recovered:
    return _trouble_the_node(rig, dice, proxy.answering(proxy.HANG_UP), "the node did not answer")


def lose_its_answers(rig: Rig, dice: Random) -> Recovered:
    """Among them is the answer to a transaction, which must be found mined all the same."""
    luck, lost = Random(dice.random()), list[str]()

    def is_lost(method: str) -> bool:
        # Others are lost only afterwards, or a long round of indexing might never get as far as sending.
        return luck.random() < (0.8 if method == "eth_sendRawTransaction" else 0.05 * bool(lost))

    def quirk(method: str, params: proxy.Params, forward: proxy.Forward) -> proxy.Answer:
        answer = proxy.losing_answers(is_lost)(method, params, forward)
        if method == "eth_sendRawTransaction" and answer is proxy.HANG_UP:
            lost.append(params[0])
        return answer

    resumed = _trouble_the_node(rig, dice, quirk, "the node did not answer", lambda: bool(lost))
    return lambda: resumed() and all(_transaction_of(rig, raw).block_number is not None for raw in lost)


def limit_our_rate(rig: Rig, dice: Random) -> Recovered:
    luck, answer = Random(dice.random()), dice.choice(list(proxy.RATE_LIMITS.values()))

    def quirk(method: str, params: proxy.Params, forward: proxy.Forward) -> proxy.Answer:
        return answer if luck.random() < (0.6 if method == "eth_estimateGas" else 0.05) else forward(method, params)

    return _trouble_the_node(rig, dice, quirk, "the node limits our rate")


def let_a_node_lag(rig: Rig, dice: Random) -> Recovered:
    luck, share = Random(dice.random()), dice.choice([0.1, 0.3, 1])
    quirk = proxy.lagging(rig.chain.head() - dice.randrange(4), lambda _: luck.random() < share)
    return _trouble_the_node(rig, dice, quirk, "the node lacks")


def reorg(rig: Rig, dice: Random) -> Recovered:
    """The fork is replaced only once the database has a copy of one of its blocks."""
    fork, copied = rig.chain.doomed_fork(shorter=dice.random() < 0.5), list[str]()

    def is_copied() -> bool:
        copied[:] = [block.hash for block in rig.world.all(Block, Block.hash.in_(rig.chain.doomed_hashes()))]
        return bool(copied)

    logged = _until_met(rig, dice, fork, "a block of the fork to be copied", lambda _: is_copied())
    return lambda: "The chain has changed after block" in logged() and not rig.world.all(Block, Block.hash.in_(copied))


def spike_fees(rig: Rig, dice: Random) -> Recovered:
    """The spike comes between the pricing of a transaction and its arrival. The highest pass what we may offer."""
    gwei, overtaken = dice.choice([50, 400, 3000]), list[str]()

    def quirk(method: str, params: proxy.Params, forward: proxy.Forward) -> proxy.Answer:
        if method == "eth_sendRawTransaction" and not overtaken:
            fields = proxy.fields_of(params[0])
            with rig.node.turn:
                is_new = not rig.chain.is_spent(params[0])
                if is_new and fields["maxFeePerGas"] < min(gwei, 1000) * GWEI:
                    rig.chain.hold_base_fee(gwei)
                    overtaken.append(params[0])
        return forward(method, params)

    def is_raised() -> bool:
        return bool(overtaken) and _transaction_of(rig, overtaken[0]).attempts[-1].raw.hex() != overtaken[0][2:]

    try:
        _until_met(rig, dice, rig.node.having(quirk), "a fee to be raised", lambda _: is_raised())
    finally:
        rig.chain.release_base_fee()
    return lambda: is_raised() and _transaction_of(rig, overtaken[0]).block_number is not None


def spoil_the_gateway(rig: Rig, dice: Random) -> Recovered:
    """The next text fails, or gets no answer. An invitation sees to it that there is one."""
    troubles: list[Trouble] = ["fail", "hang"]
    is_text, is_sent = Outgoing.channel == Channel.TEXT, Outgoing.state == OutgoingState.HANDED_OVER
    earlier = [text.id for text in rig.world.all(Outgoing, is_text, is_sent)]
    rig.gateway.troubles.append(dice.choice(troubles))
    person = rig.world.all(Person, Person.phone.is_not(None))[0]
    rig.world.program().post(f"/citizens/{person.id}/invitations").raise_for_status()
    nudge_at = time.monotonic() + NUDGE_SECONDS

    def is_met() -> bool:
        nonlocal nudge_at
        if time.monotonic() > nudge_at:  # The channel rests after an earlier fault.
            skip_the_pauses(rig)
            nudge_at = time.monotonic() + NUDGE_SECONDS
        return not rig.gateway.troubles

    _wait("a text to be sent", is_met)
    suspects = Outgoing.id.in_([text.id for text in rig.world.all(Outgoing, is_text, Outgoing.id.not_in(earlier))])
    return lambda: bool(rig.world.all(Outgoing, suspects, is_sent, Outgoing.attempts > 1))


ALL: list[Fault] = [
    kill_a_server,
    kill_a_worker,
    restart_the_database,
    drop_the_node,
    lose_its_answers,
    limit_our_rate,
    let_a_node_lag,
    reorg,
    spike_fees,
    spoil_the_gateway,
]


def chosen(dice: Random, count: int) -> list[Fault]:
    """Each kind once in every ten."""
    return [fault for _ in range(0, count, len(ALL)) for fault in dice.sample(ALL, len(ALL))][:count]


def _kill(rig: Rig, among: list[Process], dice: Random) -> Recovered:
    """By choice the one that sends. A third never come back: a process of another name does, and must take over."""
    victim, is_for_good, sender = dice.choice(among), dice.random() < 1 / 3, rig.sender()
    victim = sender if sender in among else victim
    name, has_restarted = victim.worker_id, victim.kill(rename=is_for_good)
    return lambda: has_restarted() and not (is_for_good and name in rig.lease_holders())


def _trouble_the_node(
    rig: Rig, dice: Random, quirk: proxy.Quirk, cause: str, is_met: Callable[[], bool] = lambda: True
) -> Recovered:
    """The chain's work must say that it waits for this `cause`, and then that it works again."""
    waits = f"chain: waiting, since {cause}"
    logged = _until_met(rig, dice, rig.node.having(quirk), f"'{waits}'", lambda said: waits in said and is_met())
    # Only the process that waited can say so, and the next fault may kill it.
    _wait("the chain's work to go on", rig.is_chain_work_well)
    has_resumed = "chain: working again" in logged().partition(waits)[2]
    return lambda: has_resumed


def _until_met(
    rig: Rig, dice: Random, trouble: AbstractContextManager[None], what: str, is_met: Callable[[str], bool]
) -> Callable[[], str]:
    """Cause a trouble while the chain's work is under way. `is_met` is given the logs since; so is the caller."""
    seconds, rounds = dice.uniform(2, 4), rig.node.calls["eth_getTransactionCount"]
    _wait("the sender", lambda: rig.node.calls["eth_getTransactionCount"] > rounds and rig.is_chain_work_well())
    logged = rig.logs_from_now()
    with trouble:
        time.sleep(seconds)
        _wait(what, lambda: is_met(logged()))
    return logged


def _wait(what: str, is_so: Callable[[], bool]) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not is_so():
        if time.monotonic() > deadline:
            raise NotMet(f"gave up waiting for {what}")
        time.sleep(0.1)


def _transaction_of(rig: Rig, raw: str) -> Transaction:
    (transaction,) = rig.world.all(
        Transaction, Transaction.attempts.any(Attempt.hash == f"0x{keccak(hexstr=raw).hex()}")
    )
    return transaction
