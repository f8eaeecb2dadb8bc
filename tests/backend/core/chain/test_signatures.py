"""Wallets that have code, whose signatures the vault checks by ERC-1271."""

from scripts.testbed.readings import report

ACCEPTS = "0x631626ba7e60e01b60005260206000f3"
"""Code that answers every call with ERC-1271's yes."""
ECHOES = "0x3660006000376020" + "6000f3"
"""Code that answers with the call's first word, which only begins with that yes."""
SILENT = "0x00"
DELEGATE = "0x" + "de" * 20


def sign_in(world, address, wallet):
    return world.visitor(wallet).submit("/app/sign-in", account=address).json()


def test_a_contract_wallet_signs_in_if_its_code_says_yes(world):
    citizen, owner = world.citizen(deposit=0, months=()), world.new_wallet()
    for code in ("0x", SILENT, ECHOES):
        world.rpc("anvil_setCode", citizen.address, code)
        assert sign_in(world, citizen.address, owner)["code"] == "wrong_signature"
    world.rpc("anvil_setCode", citizen.address, ACCEPTS)
    assert sign_in(world, citizen.address, owner) == {"location": "/app/me"}


def test_a_drop_shows_as_confirmed_only_if_the_vault_takes_the_signature(world):
    citizen = world.citizen()
    page = report(world, citizen, 1092)
    world.rpc("anvil_setCode", DELEGATE, SILENT)
    citizen.do(f"{page}/drop/confirm")
    world.rpc("anvil_setCode", citizen.address, f"0xef0100{DELEGATE[2:]}")  # EIP-7702, before the call is sent
    world.rpc("evm_mine")
    world.settle()
    assert "Are you sure?" in citizen.read(page)
    assert "Please answer again" in citizen.read("/app/me/messages")

    assert citizen.submit(f"{page}/drop/confirm").json()["code"] == "smart_account_refuses"
    assert sign_in(world, citizen.address, citizen.wallet) == {"location": "/app/me"}
    world.rpc("anvil_setCode", DELEGATE, ACCEPTS)
    citizen.do(f"{page}/drop/confirm")
    world.settle()
    assert world.standing(citizen).anomalyConfirmed
