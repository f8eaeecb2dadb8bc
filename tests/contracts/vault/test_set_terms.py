from tests.contracts.world import DAY, NOBODY, TL, by, plain, refused, wait


def test_new_terms_price_new_verdicts_and_leave_old_debts(world, vault):
    world.find_fraud()
    vault.setTerms((50 * TL, 20 * TL, 1000, 9000 * TL), by(world.admin))
    assert plain(vault.previewDebt(world.citizen, 120, 100)) == (400 * TL, 120 * TL)
    assert vault.pendingDebt(world.citizen) == 230 * TL


def test_each_term_has_its_bounds(world, vault):
    highest = [100_000 * TL, 1000 * TL, 1000, 1_000_000 * TL]
    vault.setTerms(highest, by(world.admin))
    assert plain(vault.terms()) == tuple(highest)
    for position, term in [*enumerate(term + 1 for term in highest), (1, 0), (3, 0)]:
        with refused("OutOfBounds"):
            vault.setTerms([*highest[:position], term, *highest[position + 1 :]], by(world.admin))


def test_forfeits_go_to_the_new_treasury(world, vault):
    world.find_fraud()
    vault.setTreasury(world.stranger, by(world.admin))
    wait(30 * DAY)
    vault.releaseForfeit(world.citizen, 0, by(world.oracle))
    assert world.lira.balanceOf(world.stranger) == 1000 * TL


def test_the_treasury_is_never_a_place_where_money_is_lost(world, vault):
    with refused("ZeroAddress"):
        vault.setTreasury(NOBODY, by(world.admin))
    with refused("OutOfBounds"):
        vault.setTreasury(vault, by(world.admin))
