import pytest

from tests.contracts.world import DAY, TL, by, refused, wait


@pytest.fixture(autouse=True)
def verdict(world):
    world.find_fraud()


def release(world, forfeit=0):
    return world.vault.releaseForfeit(world.citizen, forfeit, by(world.stranger))


def test_forfeit_and_payments_reach_the_treasury_after_30_days_and_once(world, vault):
    vault.payDebt(30 * TL, by(world.citizen))
    wait(30 * DAY - 1)
    with refused("ForfeitNotFinal"):
        release(world)
    wait(1)
    release(world)
    assert world.lira.balanceOf(world.treasury) == 1030 * TL
    with refused("NothingToPayOut"):
        release(world)


def test_a_payment_on_a_final_verdict_waits_no_longer(world, vault):
    wait(30 * DAY)
    release(world)
    vault.payDebt(230 * TL, by(world.citizen))
    assert release(world).events["ForfeitReleased"]["amount"] == 230 * TL
    assert world.lira.balanceOf(vault) == 0


def test_an_appeal_stops_the_clock_and_upholding_restarts_it(world, vault):
    wait(10 * DAY)
    vault.appealVerdict(0, by(world.citizen))
    wait(50 * DAY)
    with refused("ForfeitNotFinal"):
        release(world)
    vault.decideAppeal(world.citizen, 0, False, "photo_is_clear", by(world.judge))
    wait(20 * DAY - 1)
    with refused("ForfeitNotFinal"):
        release(world)
    wait(1)
    assert release(world).events["ForfeitReleased"]["amount"] == 1000 * TL


def test_nothing_of_an_unanswered_or_overturned_verdict_is_released(world, vault):
    vault.appealVerdict(0, by(world.citizen))
    wait(365 * DAY)
    with refused("ForfeitNotFinal"):
        release(world)
    vault.settleUnansweredAppeal(world.citizen, 0, by(world.stranger))
    with refused("ForfeitNotFinal"):
        release(world)


def test_each_verdict_has_its_own_clock(world, vault):
    wait(30 * DAY)
    vault.deposit(100 * TL, by(world.citizen))
    world.find_fraud()
    assert release(world, 0).events["ForfeitReleased"]["amount"] == 1000 * TL
    with refused("ForfeitNotFinal"):
        release(world, 1)


def test_a_forfeit_that_does_not_exist_is_refused(world):
    with refused("NoSuchForfeit"):
        release(world, 1)
