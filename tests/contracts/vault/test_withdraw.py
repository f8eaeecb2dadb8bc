import pytest

from tests.contracts.world import DAY, TL, by, now, refused, wait


def withdraw_after_notice(world):
    """What reaches the citizen's wallet."""
    before = world.lira.balanceOf(world.citizen)
    world.vault.giveNotice(by(world.citizen))
    wait(30 * DAY)
    world.vault.withdraw(by(world.citizen))
    return world.lira.balanceOf(world.citizen) - before


def test_a_matured_notice_pays_out_the_deposit_and_is_used_up(world, vault):
    assert withdraw_after_notice(world) == 1000 * TL
    assert vault.deposits(world.citizen) == 0
    vault.deposit(100 * TL, by(world.citizen))
    with refused("NoNotice"):
        vault.withdraw(by(world.citizen))


def test_a_withdrawal_a_second_early_is_refused(world, vault):
    vault.giveNotice(by(world.citizen))
    wait(30 * DAY - 1)
    with refused("NoticeNotMatured", now() + 1):
        vault.withdraw(by(world.citizen))


def test_a_withdrawal_in_the_last_second_of_the_window_succeeds(world, vault):
    vault.giveNotice(by(world.citizen))
    wait(44 * DAY - 1)
    assert vault.withdraw(by(world.citizen)).events["Withdrawn"]["amount"] == 1000 * TL


def test_a_lapsed_notice_allows_no_withdrawal(world, vault):
    vault.giveNotice(by(world.citizen))
    wait(44 * DAY)
    with refused("NoticeLapsed"):
        vault.withdraw(by(world.citizen))


def test_a_notice_does_not_outrun_a_verdict(world, vault):
    vault.giveNotice(by(world.citizen))
    wait(30 * DAY)
    world.find_fraud()
    with refused("NothingToPayOut"):
        vault.withdraw(by(world.citizen))


def test_a_hold_stays_behind_and_comes_out_after_its_claim(world, vault):
    world.hold()
    assert withdraw_after_notice(world) == 500 * TL
    assert (world.standing()["held"], vault.holdable(world.citizen)) == (500 * TL, 0)
    wait(60 * DAY)
    vault.claimHold(by(world.citizen))
    assert withdraw_after_notice(world) == 500 * TL


@pytest.mark.parametrize(("deposit", "received", "still_owed"), [(1000, 770, 0), (100, 0, 130)])
def test_a_withdrawal_pays_the_debt_first(world, vault, deposit, received, still_owed):
    world.find_fraud()
    vault.deposit(deposit * TL, by(world.citizen))
    assert withdraw_after_notice(world) == received * TL
    assert vault.pendingDebt(world.citizen) == still_owed * TL
