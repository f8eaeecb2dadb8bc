from tests.contracts.world import DAY, TL, by, now, refused, wait


def test_a_hold_with_no_verdict_is_claimed_back_after_90_days(world, vault):
    world.hold()
    wait(90 * DAY)
    claim = vault.claimHold(by(world.citizen))
    assert dict(claim.events["HoldClaimed"]) == {"user": world.citizen, "amount": 500 * TL}
    standing = world.standing()
    assert (standing["deposit"], standing["held"], standing["holdClaimableAt"]) == (1000 * TL, 0, 0)


def test_a_hold_cannot_be_claimed_a_second_early(world, vault):
    world.hold()
    wait(90 * DAY - 1)
    with refused("HoldNotExpired", now() + 1):
        vault.claimHold(by(world.citizen))


def test_there_is_no_claim_without_a_hold(world, vault):
    with refused("NoHold"):
        vault.claimHold(by(world.citizen))


def test_an_open_inspection_does_not_delay_a_claim(world, vault):
    world.hold()
    world.open_inspection()
    wait(90 * DAY)
    vault.claimHold(by(world.citizen))
    assert vault.deposits(world.citizen) == 1000 * TL


def test_after_a_claim_only_a_verdict_makes_holds_possible_again(world, vault):
    world.hold()
    wait(90 * DAY)
    vault.claimHold(by(world.citizen))
    vault.deposit(200 * TL, by(world.citizen))
    world.open_inspection()
    vault.cancelInspection(world.citizen, by(world.oracle))
    world.hold()
    assert (world.standing()["held"], world.standing()["holdsBarred"]) == (0, True)

    world.find_clean()
    world.hold()
    assert (world.standing()["held"], world.standing()["holdClaimableAt"]) == (600 * TL, now() + 90 * DAY)
