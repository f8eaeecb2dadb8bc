from tests.contracts.world import TL, by, refused


def test_a_refund_reaches_the_wallet_once_with_no_notice_and_no_hold(world, vault):
    before = world.lira.balanceOf(world.citizen)
    world.find_fraud()
    vault.payDebt(230 * TL, by(world.citizen))
    world.overturn()
    world.hold()
    vault.claimRefund(by(world.citizen))
    assert (world.lira.balanceOf(world.citizen), world.standing()["held"]) == (before, 500 * TL)
    with refused("NothingToPayOut"):
        vault.claimRefund(by(world.citizen))


def test_a_refund_pays_another_verdicts_debt_first(world, vault):
    world.find_fraud()
    world.find_fraud(110, 100)
    vault.payDebt(230 * TL, by(world.citizen))
    world.overturn(0)
    assert vault.claimRefund(by(world.citizen)).events["RefundClaimed"]["amount"] == 115 * TL
    assert vault.pendingDebt(world.citizen) == 0
