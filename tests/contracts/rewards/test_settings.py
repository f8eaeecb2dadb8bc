from tests.contracts.world import TOKEN, by, refused


def test_a_type_is_listed_once_with_its_latest_rate(world, rewards):
    for rate in (3 * TOKEN, 0, 1000 * TOKEN):
        rewards.setRate("oil", rate, by(world.admin))
    types, rates = rewards.rates()
    assert list(types) == ["paper", "glass", "plastic", "metal", "electronic", "oil"]
    assert rates[-1] == rewards.previewReward("oil", 1000) == 1000 * TOKEN


def test_a_rate_of_zero_withdraws_the_type(world, rewards):
    rewards.setRate("glass", 0, by(world.admin))
    with refused("UnknownWasteType"):
        rewards.previewReward("glass", 1000)


def test_rates_and_caps_have_bounds(world, rewards):
    for waste, rate in [("", TOKEN), ("x" * 33, TOKEN), ("oil", 1000 * TOKEN + 1)]:
        with refused("OutOfBounds"):
            rewards.setRate(waste, rate, by(world.admin))
    for caps in [(1_000_000 * TOKEN + 1, 0), (0, 1_000_000 * TOKEN + 1)]:
        with refused("OutOfBounds"):
            rewards.setDailyCaps(*caps, by(world.admin))


def test_the_vault_is_bound_once(world, rewards):
    with refused("VaultAlreadyBound"):
        rewards.bindVault(world.admin, by(world.admin))


def test_not_even_the_admin_moves_a_ban_or_mints_a_reward(world, rewards):
    with refused("NotTheVault"):
        rewards.replaceWallet(world.citizen, world.new_wallet, by(world.admin))
    with refused("NotTheMinter"):
        world.reward_token.mint(world.admin, 1, by(world.admin))
