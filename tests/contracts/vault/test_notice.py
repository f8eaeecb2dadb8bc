import pytest

from tests.contracts.world import DAY, TL, by, now, refused, wait


def window(world):
    """The days after the notice on which withdrawal opens and closes."""
    standing = world.standing()
    return tuple((standing[end] - standing["noticeGivenAt"]) / DAY for end in ("withdrawableFrom", "withdrawableUntil"))


def test_a_notice_matures_in_30_days_and_lapses_14_later(world, vault):
    notice = vault.giveNotice(by(world.citizen))
    assert notice.events["NoticeGiven"]["withdrawableFrom"] == now() + 30 * DAY
    assert window(world) == (30, 44)


def test_a_notice_cannot_be_given_ahead_of_a_deposit(world, vault):
    with refused("NothingToPayOut"):
        vault.giveNotice(by(world.neighbour))


def test_a_notice_can_be_renewed_only_once_it_has_lapsed(world, vault):
    vault.giveNotice(by(world.citizen))
    wait(44 * DAY - 1)
    with refused("NoticeAlreadyGiven"):
        vault.giveNotice(by(world.citizen))
    wait(1)
    vault.giveNotice(by(world.citizen))
    assert world.standing()["withdrawableFrom"] == now() + 30 * DAY


def test_a_cancelled_notice_allows_no_withdrawal(world, vault):
    vault.giveNotice(by(world.citizen))
    wait(30 * DAY)
    vault.cancelNotice(by(world.citizen))
    with refused("NoNotice"):
        vault.withdraw(by(world.citizen))


def test_only_a_given_notice_can_be_cancelled(world, vault):
    with refused("NoNotice"):
        vault.cancelNotice(by(world.citizen))


def test_a_notice_given_during_an_inspection_takes_90_days(world, vault):
    world.open_inspection()
    vault.giveNotice(by(world.citizen))
    assert window(world) == (90, 104)


@pytest.mark.parametrize("day", [0, 29, 43])
def test_an_inspection_extends_a_running_notice_to_90_days(world, vault, day):
    vault.giveNotice(by(world.citizen))
    wait(day * DAY)
    world.open_inspection()
    assert window(world) == (90, 104)


def test_an_inspection_does_not_revive_a_lapsed_notice(world, vault):
    vault.giveNotice(by(world.citizen))
    wait(44 * DAY)
    world.find_clean()
    assert window(world) == (30, 44)


@pytest.mark.parametrize(("day", "expected"), [(10, (30, 44)), (60, (60, 74)), (95, (90, 104)), (200, (90, 104))])
def test_a_verdict_lets_the_notice_mature_with_its_whole_window(world, vault, day, expected):
    vault.giveNotice(by(world.citizen))
    world.open_inspection()
    wait(day * DAY)
    vault.recordPhysicalInspectionFull(world.citizen, False, 0, 0, by(world.inspector))
    assert window(world) == expected


def test_the_oracle_cannot_block_a_withdrawal_past_day_90_however_it_plans(world, vault):
    vault.giveNotice(by(world.citizen))
    world.open_inspection()
    for _ in range(2):
        wait(45 * DAY)
        vault.cancelInspection(world.citizen, by(world.oracle))
        world.open_inspection()
        vault.reassignInspection(world.citizen, world.other_inspector, by(world.oracle))
    world.hold()
    assert vault.withdraw(by(world.citizen)).events["Withdrawn"]["amount"] == 500 * TL
