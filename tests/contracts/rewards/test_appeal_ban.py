import pytest

from tests.contracts.world import APPROVED, DAY, TOKEN, UNDECIDED, by, hash_of, refused, wait


@pytest.fixture(autouse=True)
def ban(world, rewards):
    rewards.reportDeclarationFraud(hash_of(1), world.citizen, "stones", by(world.approver))


def test_overturning_lifts_the_ban_and_reopens_its_declaration(world, rewards):
    rewards.appealBan(by(world.citizen))
    assert rewards.recyclingBanned(world.citizen)
    answer = rewards.decideAppeal(world.citizen, True, "wrong_person", by(world.judge))
    assert list(answer.events.keys()) == ["BanOverturned", "DeclarationReopened"]
    rewards.approveDeclaration(hash_of(1), world.citizen, "glass", 1000, by(world.approver))
    assert world.reward_token.balanceOf(world.citizen) == 5 * TOKEN


def test_a_later_ban_has_its_own_appeal_and_does_not_reopen_a_rewarded_declaration(world, rewards):
    rewards.appealBan(by(world.citizen))
    rewards.decideAppeal(world.citizen, True, "wrong_person", by(world.judge))
    rewards.approveDeclaration(hash_of(1), world.citizen, "glass", 1000, by(world.approver))
    world.ban()
    rewards.appealBan(by(world.citizen))
    rewards.decideAppeal(world.citizen, True, "wrong_person", by(world.judge))
    assert (rewards.recyclingBanned(world.citizen), rewards.declarationState(hash_of(1))) == (False, APPROVED)


def test_an_upheld_ban_stays_and_is_not_appealed_again(world, rewards):
    rewards.appealBan(by(world.citizen))
    assert "BanUpheld" in rewards.decideAppeal(world.citizen, False, "seen_on_site", by(world.judge)).events
    assert rewards.recyclingBanned(world.citizen)
    with refused("NotAppealable"):
        rewards.appealBan(by(world.citizen))


def test_after_30_days_nobody_can_lift_a_ban(world, rewards):
    wait(30 * DAY)
    with refused("AppealTimeOver"):
        rewards.appealBan(by(world.citizen))
    with refused("NoPendingAppeal"):
        rewards.decideAppeal(world.citizen, True, "pity", by(world.judge))


def test_an_appeal_unanswered_for_60_days_lifts_the_ban(world, rewards):
    rewards.appealBan(by(world.citizen))
    wait(60 * DAY - 1)
    with refused("AnswerTimeNotOver"):
        rewards.settleUnansweredAppeal(world.citizen, by(world.stranger))
    wait(1)
    rewards.settleUnansweredAppeal(world.citizen, by(world.stranger))
    assert (rewards.recyclingBanned(world.citizen), rewards.declarationState(hash_of(1))) == (False, UNDECIDED)


def test_whoever_banned_does_not_judge_the_appeal(world, rewards):
    rewards.appealBan(by(world.citizen))
    world.grant(rewards, "APPEALS_ROLE", world.approver)
    with refused("ConflictOfInterest"):
        rewards.decideAppeal(world.citizen, False, "seen_on_site", by(world.approver))


def test_there_is_no_appeal_without_a_ban(world, rewards):
    with refused("NotAppealable"):
        rewards.appealBan(by(world.neighbour))
