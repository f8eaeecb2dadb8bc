import pytest

from tests.contracts.world import APPROVED, DAY, MAX, NO_HASH, NOBODY, TOKEN, by, hash_of, now, refused, wait


def approve(world, declaration=1, grams=2500, waste="plastic", user=None, approver=None):
    sender = by(approver or world.approver)
    return world.rewards.approveDeclaration(hash_of(declaration), user or world.citizen, waste, grams, sender)


def test_approval_mints_at_the_types_rate(world, rewards):
    event = approve(world).events["DeclarationApproved"]
    assert list(event.values()) == [world.citizen, hash_of(1), world.approver, "plastic", 2500, 25 * TOKEN]
    assert world.reward_token.balanceOf(world.citizen) == rewards.previewReward("plastic", 2500) == 25 * TOKEN
    standing = rewards.standing(world.citizen)
    assert (standing["rewardDay"], standing["rewardedThatDay"]) == (now() // DAY, 25 * TOKEN)
    assert rewards.standing(world.approver)["approvedThatDay"] == 25 * TOKEN


def test_a_declaration_is_rewarded_once(world):
    approve(world)
    with refused("DeclarationAlreadyDecided", APPROVED):
        approve(world, user=world.neighbour, approver=world.other_approver)


def test_nobody_approves_their_own(world):
    with refused("ConflictOfInterest"):
        approve(world, user=world.approver)


def test_nobody_approves_their_own_from_a_wallet_that_they_replaced(world):
    world.replace_wallet(world.approver, world.new_wallet)
    with refused("ConflictOfInterest"):
        approve(world, user=world.new_wallet)


def test_a_banned_wallet_gets_no_reward(world):
    world.ban()
    with refused("Banned"):
        approve(world)


@pytest.mark.parametrize("grams", [0, 1_000_001, MAX])
def test_an_absurd_amount_is_refused(world, grams):
    with refused("AmountOutOfRange"):
        approve(world, grams=grams)


def test_an_unknown_type_is_refused(world):
    with refused("UnknownWasteType"):
        approve(world, waste="uranium")


def test_a_declaration_needs_an_id_and_a_citizen(world, rewards):
    with refused("EmptyDeclaration"):
        rewards.approveDeclaration(NO_HASH, world.citizen, "glass", 1, by(world.approver))
    with refused("ZeroAddress"):
        approve(world, user=NOBODY)


def test_a_citizens_cap_spans_approvers_and_ends_at_midnight(world):
    wait(2 * DAY - now() % DAY - 1)
    approve(world, 1, grams=49_000)
    with refused("CitizenCapExceeded", 10 * TOKEN):
        approve(world, 2, grams=1001, approver=world.other_approver)
    approve(world, 2, grams=1000)
    wait(1)
    approve(world, 3, grams=50_000)
    assert world.reward_token.totalSupply() == 1000 * TOKEN


def test_an_approvers_cap_spans_citizens(world, rewards):
    rewards.setDailyCaps(500 * TOKEN, 600 * TOKEN, by(world.admin))
    approve(world, 1, grams=50_000)
    with refused("ApproverCapExceeded", 100 * TOKEN):
        approve(world, 2, grams=10_001, user=world.neighbour)
    approve(world, 2, grams=10_001, user=world.neighbour, approver=world.other_approver)


def test_a_cap_lowered_under_todays_total_leaves_nothing(world, rewards):
    approve(world, 1)
    rewards.setDailyCaps(TOKEN, TOKEN, by(world.admin))
    with refused("CitizenCapExceeded", 0):
        approve(world, 2, grams=1)


def test_a_new_wallet_does_not_reset_the_days_cap(world, vault):
    world.approve_replacement()
    wait(14 * DAY)
    approve(world, 1, grams=50_000)
    vault.completeReplacement(world.citizen, by(world.stranger))
    with refused("CitizenCapExceeded", 0):
        approve(world, 2, grams=1, user=world.new_wallet)
