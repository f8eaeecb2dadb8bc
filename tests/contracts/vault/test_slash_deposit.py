from tests.contracts.world import DAY, NOBODY, TL, by, now, refused, wait


def test_a_slash_is_a_hold_that_stays_in_the_vault(world, vault):
    slash = world.hold(300 * TL)
    assert dict(slash.events["DepositSlashed"]) == {"user": world.citizen, "amount": 300 * TL, "isPartial": True}
    standing = world.standing()
    assert (vault.deposits(world.citizen), standing["held"]) == (700 * TL, 300 * TL)
    assert (standing["holdClaimableAt"], standing["flagged"]) == (now() + 90 * DAY, False)
    assert world.lira.balanceOf(vault) == 1000 * TL


def test_repeated_slashes_stop_at_half(world):
    amounts = [world.hold(300 * TL).events["DepositSlashed"]["amount"] for _ in range(3)]
    assert amounts == [300 * TL, 200 * TL, 0]


def test_half_of_an_odd_deposit_rounds_in_the_citizens_favour(world, vault):
    vault.deposit(1, by(world.citizen))
    world.hold()
    assert world.standing()["held"] == 500 * TL


def test_half_of_a_top_up_can_be_held_on_the_first_clock(world, vault):
    world.hold()
    claimable_at = now() + 90 * DAY
    wait(89 * DAY)
    vault.deposit(200 * TL, by(world.citizen))
    world.hold()
    assert (world.standing()["held"], world.standing()["holdClaimableAt"]) == (600 * TL, claimable_at)


def test_an_expired_hold_cannot_grow(world):
    world.hold(100 * TL)
    wait(90 * DAY)
    assert world.hold().events["DepositSlashed"]["amount"] == 0


def test_a_hold_of_nothing_starts_no_clock(world):
    world.hold(0)
    assert world.standing()["holdClaimableAt"] == 0


def test_nobody_cannot_be_slashed(world, vault):
    with refused("ZeroAddress"):
        vault.slashDeposit(NOBODY, 1, by(world.oracle))
