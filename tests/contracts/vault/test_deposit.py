import brownie
import pytest

from tests.contracts.world import (
    DAY,
    MAX,
    TL,
    by,
    plain,
    refused,
    wait,
)


def vault_of(world, token):
    vault = brownie.DepositVault.deploy(world.admin, token, world.treasury, world.rewards, by(world.admin))
    world.fund(world.citizen, token, vault)
    return vault


@pytest.fixture
def quirky(world):
    token = brownie.QuirkyToken.deploy(by(world.admin))
    return token, vault_of(world, token)


def test_a_deposit_of_the_minimum_moves_into_the_vault(world, vault):
    deposit = vault.deposit(100 * TL, by(world.neighbour))
    assert dict(deposit.events["Deposited"]) == {"user": world.neighbour, "amount": 100 * TL}
    assert vault.deposits(world.neighbour) == 100 * TL
    assert world.lira.balanceOf(vault) == 1100 * TL


def test_a_first_deposit_under_the_minimum_is_refused(world, vault):
    with refused("BelowMinimumDeposit", 100 * TL):
        vault.deposit(100 * TL - 1, by(world.neighbour))


def test_a_top_up_may_be_small_because_the_hold_counts_towards_the_minimum(world, vault):
    vault.deposit(100 * TL, by(world.neighbour))
    vault.slashDeposit(world.neighbour, MAX, by(world.oracle))
    vault.deposit(1, by(world.neighbour))
    assert vault.deposits(world.neighbour) == 50 * TL + 1


def test_a_deposit_of_nothing_is_refused(world, vault):
    with refused("ZeroAmount"):
        vault.deposit(0, by(world.citizen))


def test_a_deposit_needs_an_allowance(world, vault):
    with refused("ERC20InsufficientAllowance"):
        vault.deposit(100 * TL, by(world.stranger))


def test_a_six_decimal_token_that_returns_nothing_goes_in_and_out(world):
    token = brownie.SilentToken.deploy(by(world.admin))
    vault = vault_of(world, token)
    assert plain(vault.terms()) == (100 * 10**6, 10 * 10**6, 500, 50_000 * 10**6)
    vault.deposit(100 * 10**6, by(world.citizen))
    assert token.balanceOf(vault) == 100 * 10**6
    vault.giveNotice(by(world.citizen))
    wait(30 * DAY)
    vault.withdraw(by(world.citizen))
    assert token.balanceOf(vault) == 0


def test_a_token_that_takes_a_fee_is_refused(world, quirky):
    token, vault = quirky
    token.setFee(1, by(world.admin))
    with refused("TokenTakesAFee"):
        vault.deposit(100 * TL, by(world.citizen))


def test_a_transfer_that_answers_false_neither_credits_nor_debits(world, quirky):
    token, vault = quirky
    vault.deposit(100 * TL, by(world.citizen))
    vault.giveNotice(by(world.citizen))
    wait(30 * DAY)
    token.setRefusing(True, by(world.admin))
    with refused("SafeERC20FailedOperation"):
        vault.deposit(100 * TL, by(world.citizen))
    with refused("SafeERC20FailedOperation"):
        vault.withdraw(by(world.citizen))


def test_a_token_cannot_reenter_a_deposit(world, quirky):
    token, vault = quirky
    token.setCallback(vault.deposit.encode_input(100 * TL), by(world.admin))
    with refused("ReentrancyGuardReentrantCall"):
        vault.deposit(100 * TL, by(world.citizen))
