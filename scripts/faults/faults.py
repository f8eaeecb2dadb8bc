"""What goes wrong. A killed process restarts while the next faults strike, so faults overlap."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from random import Random

from scripts.faults.rig import Process, Rig
from scripts.testbed import proxy
from scripts.testbed.carriers import Trouble

Fault = Callable[[Rig, Random], None]


def kill_a_server(rig: Rig, dice: Random) -> None:
    _kill(rig, rig.servers, dice)


def kill_a_worker(rig: Rig, dice: Random) -> None:
    _kill(rig, rig.workers, dice)


def restart_the_database(rig: Rig, dice: Random) -> None:
    """SQLite's server is every process that has it open."""
    seconds = dice.uniform(0, 3)
    for process in rig.processes:
        process.wait_until_up()
    if rig.postgres is None:
        for process in rig.processes:
            process.kill()
        return
    rig.postgres.crash()
    time.sleep(seconds)
    rig.postgres.start()


def drop_the_node(rig: Rig, dice: Random) -> None:
    _for_a_while(rig, dice, rig.node.having(proxy.answering(proxy.HANG_UP)))


def lose_its_answers(rig: Rig, dice: Random) -> None:
    luck = Random(dice.random())
    quirk = proxy.losing_answers(lambda method: luck.random() < (0.8 if method == "eth_sendRawTransaction" else 0.05))
    _for_a_while(rig, dice, rig.node.having(quirk))


def limit_our_rate(rig: Rig, dice: Random) -> None:
    luck, answer = Random(dice.random()), dice.choice(list(proxy.RATE_LIMITS.values()))
    with rig.node.having(proxy.answering(answer, "eth_estimateGas", when=lambda: luck.random() < 0.6)):
        _for_a_while(rig, dice, rig.node.having(proxy.answering(answer, when=lambda: luck.random() < 0.05)))


def let_a_node_lag(rig: Rig, dice: Random) -> None:
    luck, share = Random(dice.random()), dice.choice([0.1, 0.3, 1])
    quirk = proxy.lagging(rig.chain.head() - dice.randrange(4), lambda _: luck.random() < share)
    _for_a_while(rig, dice, rig.node.having(quirk))


def reorg(rig: Rig, dice: Random) -> None:
    _for_a_while(rig, dice, rig.chain.doomed_fork(shorter=dice.random() < 0.5))


def spike_fees(rig: Rig, dice: Random) -> None:
    """The highest spikes pass what the oracle may offer."""
    _for_a_while(rig, dice, rig.chain.base_fee(gwei=dice.choice([50, 400, 3000])))


def spoil_the_gateway(rig: Rig, dice: Random) -> None:
    """The next text fails, or gets no answer."""
    troubles: list[Trouble] = ["fail", "hang"]
    rig.gateway.troubles.append(dice.choice(troubles))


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


def _kill(rig: Rig, among: list[Process], dice: Random) -> None:
    """By choice the one that sends. A third never come back: a process of another name does, and must take over."""
    victim, is_for_good, sender = dice.choice(among), dice.random() < 1 / 3, rig.sender()
    (sender if sender in among else victim).kill(rename=is_for_good)


def _for_a_while(rig: Rig, dice: Random, trouble: AbstractContextManager[None]) -> None:
    """It waits for the chain's work to be under way, since a fault that nobody meets proves nothing."""
    seconds = dice.uniform(3, 6)
    rig.wait_for_the_sender()
    with trouble:
        time.sleep(seconds)
