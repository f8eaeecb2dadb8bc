import pytest

from tests.contracts.world import DAY, NOBODY, TL, by, now, refused, wait


@pytest.fixture(autouse=True)
def verdict(world):
    world.hold()
    world.find_fraud()


def appeal(world):
    return world.vault.appealVerdict(0, by(world.citizen))


def decide(world, overturn, reason="misread", judge=None):
    return world.vault.decideAppeal(world.citizen, 0, overturn, reason, by(judge or world.judge))


def test_a_verdict_can_be_appealed_until_its_last_second(world):
    wait(30 * DAY - 1)
    assert appeal(world).events["VerdictAppealed"]["answerBy"] == now() + 60 * DAY


def test_a_verdict_cannot_be_appealed_after_30_days(world):
    wait(30 * DAY)
    with refused("AppealTimeOver"):
        appeal(world)


def test_a_verdict_is_appealed_once(world):
    appeal(world)
    with refused("NotAppealable"):
        appeal(world)
    decide(world, overturn=False)
    with refused("NotAppealable"):
        appeal(world)


def test_nobody_appeals_for_another(world, vault):
    with refused("NoSuchForfeit"):
        vault.appealVerdict(0, by(world.neighbour))


def test_overturning_restores_deposit_hold_and_name_and_refunds_what_was_paid(world, vault):
    vault.payDebt(100 * TL, by(world.citizen))
    assert list(world.overturn().events["VerdictOverturned"].values()) == [world.citizen, 0, world.judge, "misread"]
    standing = world.standing()
    assert [standing[field] for field in ("deposit", "held", "debt", "refund")] == [1000 * TL, 0, 0, 100 * TL]
    assert not standing["flagged"]


def test_upholding_leaves_the_verdict_for_good(world, vault):
    appeal(world)
    assert decide(world, overturn=False).events["VerdictUpheld"]["reason"] == "misread"
    assert (vault.permanentlyFlagged(world.citizen), vault.pendingDebt(world.citizen)) == (True, 230 * TL)
    with refused("NoPendingAppeal"):
        decide(world, overturn=True)
    wait(60 * DAY)
    with refused("NoPendingAppeal"):
        vault.settleUnansweredAppeal(world.citizen, 0, by(world.citizen))


def test_a_verdict_is_overturned_once(world, vault):
    world.overturn()
    with refused("NoPendingAppeal"):
        decide(world, overturn=True)
    wait(60 * DAY)
    with refused("NoPendingAppeal"):
        vault.settleUnansweredAppeal(world.citizen, 0, by(world.citizen))


def test_not_even_the_admin_can_undo_a_verdict_that_was_not_appealed(world, vault):
    wait(30 * DAY)
    world.grant(vault, "APPEALS_ROLE", world.admin)
    with refused("NoPendingAppeal"):
        decide(world, overturn=True, judge=world.admin)


def test_an_appeal_unanswered_for_60_days_succeeds(world, vault):
    appeal(world)
    wait(60 * DAY - 1)
    with refused("AnswerTimeNotOver", now() + 1):
        vault.settleUnansweredAppeal(world.citizen, 0, by(world.stranger))
    wait(1)
    with refused("AnswerTimeOver"):
        decide(world, overturn=False)
    settled = vault.settleUnansweredAppeal(world.citizen, 0, by(world.stranger))
    assert list(settled.events["VerdictOverturned"].values()) == [world.citizen, 0, NOBODY, "unanswered"]
    assert (vault.deposits(world.citizen), vault.permanentlyFlagged(world.citizen)) == (1000 * TL, False)


def test_neither_the_inspector_nor_the_citizen_judges_the_appeal(world, vault):
    appeal(world)
    for party in (world.inspector, world.citizen):
        world.grant(vault, "APPEALS_ROLE", party)
        with refused("ConflictOfInterest"):
            decide(world, overturn=True, judge=party)


def test_an_answer_needs_a_reason_code(world):
    appeal(world)
    for reason in ("", "x" * 33):
        with refused("ReasonNotACode"):
            decide(world, overturn=False, reason=reason)


def test_overturning_one_of_two_verdicts_leaves_the_others_flag_and_debt(world, vault):
    vault.deposit(100 * TL, by(world.citizen))
    world.find_fraud(110, 100)
    world.overturn(0)
    standing = world.standing()
    assert (standing["deposit"], standing["debt"], standing["flagged"]) == (1000 * TL, 115 * TL, True)
    world.overturn(1)
    standing = world.standing()
    assert (standing["deposit"], standing["debt"], standing["flagged"]) == (1100 * TL, 0, False)


def test_overturning_a_later_verdict_does_not_clear_a_final_flag(world, vault):
    wait(30 * DAY)
    world.find_fraud()
    world.overturn(1)
    assert vault.permanentlyFlagged(world.citizen)
