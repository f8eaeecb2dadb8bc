import pytest

from tests.contracts.world import DAY, FRAUDULENT, NOT_APPEALED, by, hash_of, now, plain, refused, wait


def test_confirmed_fraud_bans(world, rewards):
    assert list(world.ban().events["RecyclingFraudConfirmed"].values()) == [world.citizen, world.approver, "wet_paper"]
    assert rewards.recyclingBanned(world.citizen)
    end = now() + 30 * DAY
    assert plain(rewards.standing(world.citizen)["appeal"]) == (NOT_APPEALED, world.approver, end, 0, end)


def test_reporting_a_declaration_closes_it_and_bans(world, rewards):
    report = rewards.reportDeclarationFraud(hash_of(1), world.citizen, "stones", by(world.approver))
    assert list(report.events.keys()) == ["DeclarationReported", "RecyclingFraudConfirmed"]
    assert (rewards.declarationState(hash_of(1)), rewards.recyclingBanned(world.citizen)) == (FRAUDULENT, True)


def test_a_second_ban_cannot_wipe_out_an_appeal(world, rewards):
    world.ban()
    rewards.appealBan(by(world.citizen))
    with refused("Banned"):
        rewards.reportDeclarationFraud(hash_of(1), world.citizen, "stones", by(world.approver))


def test_a_second_ban_cannot_make_a_final_one_appealable(world):
    world.ban()
    wait(30 * DAY)
    with refused("Banned"):
        world.ban()


@pytest.mark.parametrize("reason", ["", "Ayşe Yılmaz hid stones under her bottles"])
def test_the_reason_is_a_short_code(world, rewards, reason):
    with refused("ReasonNotACode"):
        rewards.confirmRecyclingFraud(world.citizen, reason, by(world.approver))
