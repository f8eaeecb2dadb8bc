from tests.contracts.world import by, plain, refused


def test_the_register_grows_at_its_end(world, ledger):
    names, addresses = plain(ledger.registered())
    ledger.register("DepositVault2", world.rewards, by(world.admin))
    assert plain(ledger.registered()) == ((*names, "DepositVault2"), (*addresses, world.rewards.address))


def test_a_name_cannot_be_pointed_elsewhere(world, ledger):
    with refused("AlreadyRegistered"):
        ledger.register("DepositVault", world.rewards, by(world.admin))


def test_only_a_named_contract_is_registered(world, ledger):
    with refused("NotAContract"):
        ledger.register("Other", world.stranger, by(world.admin))
    with refused("EmptyText"):
        ledger.register("", world.rewards, by(world.admin))
