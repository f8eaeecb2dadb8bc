from tests.contracts.world import TL, by, refused


def test_a_debt_is_paid_in_parts_and_the_flag_stays(world, vault):
    world.find_fraud()
    assert list(vault.payDebt(30 * TL, by(world.citizen)).events["DebtPaid"].values()) == [world.citizen, 0, 30 * TL]
    assert vault.pendingDebt(world.citizen) == 200 * TL
    vault.payDebt(200 * TL, by(world.citizen))
    assert (vault.pendingDebt(world.citizen), vault.permanentlyFlagged(world.citizen)) == (0, True)
    assert world.lira.balanceOf(vault) == 1230 * TL


def test_a_payment_goes_to_the_oldest_verdict_first(world, vault):
    world.find_fraud()
    world.find_fraud()
    payments = vault.payDebt(300 * TL, by(world.citizen)).events["DebtPaid"]
    assert [(payment["forfeitId"], payment["amount"]) for payment in payments] == [(0, 230 * TL), (1, 70 * TL)]


def test_more_than_the_debt_is_refused(world, vault):
    world.find_fraud()
    with refused("AmountExceedsDebt", 230 * TL):
        vault.payDebt(230 * TL + 1, by(world.citizen))


def test_a_payment_of_nothing_is_refused(world, vault):
    with refused("ZeroAmount"):
        vault.payDebt(0, by(world.citizen))
