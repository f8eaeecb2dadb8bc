import brownie
import pytest

from tests.contracts.world import (
    MAX,
    by,
    now,
    refused,
)


def test_a_signed_confirmation_sets_the_mark(world, vault):
    event = world.record(world.answer()).events["AnomalyConfirmed"]
    assert dict(event) == {"user": world.citizen, "confirmed": True, "billId": 7}
    assert vault.anomalyConfirmedByUser(world.citizen)
    assert vault.billConfirmed(world.citizen, 7)
    assert vault.nonceUsed(world.citizen, 1)


def test_declining_is_recorded_and_leaves_the_bill_open(world, vault):
    assert not world.record(world.answer(confirmed=False)).events["AnomalyConfirmed"]["confirmed"]
    assert not vault.anomalyConfirmedByUser(world.citizen)
    world.record(world.answer(nonce=2))
    assert vault.anomalyConfirmedByUser(world.citizen)


def test_declining_another_bill_does_not_revoke_the_mark(world, vault):
    world.record(world.answer(nonce=MAX))
    world.record(world.answer(nonce=5, billId=8, confirmed=False))
    assert vault.anomalyConfirmedByUser(world.citizen)


@pytest.mark.parametrize("confirmed", [True, False])
def test_a_confirmed_bill_takes_no_other_answer(world, confirmed):
    world.record(world.answer())
    with refused("BillAlreadyConfirmed", 7):
        world.record(world.answer(nonce=2, confirmed=confirmed))


def test_a_signature_counts_once(world):
    answer = world.answer(confirmed=False)
    world.record(answer)
    with refused("NonceAlreadyUsed", 1):
        world.record(answer)


def test_citizens_share_neither_nonces_nor_bills(world, vault):
    world.record(world.answer())
    world.record(world.answer(user=world.neighbour))
    assert vault.anomalyConfirmedByUser(world.neighbour)


def test_a_signature_counts_up_to_its_deadline(world):
    world.record(world.answer(deadline=now()))
    with refused("SignatureExpired"):
        world.record(world.answer(billId=8, nonce=2, deadline=now() - 1))


def test_the_oracle_cannot_confirm_for_a_citizen(world):
    with refused("InvalidSignature"):
        world.record(world.answer(signer=world.oracle))


def test_the_signature_binds_every_field(world):
    answer = world.answer(confirmed=False)
    for position, other in enumerate([world.neighbour, 8, True, 2, MAX, b""]):
        with refused("InvalidSignature"):
            world.record([*answer[:position], other, *answer[position + 1 :]])


def test_a_signature_for_another_chain_or_vault_is_refused(world):
    for domain in ({"chainId": 1}, {"verifyingContract": world.ledger.address}):
        with refused("InvalidSignature"):
            world.record(world.answer(domain=domain))


def test_a_signature_from_before_a_clean_inspection_cannot_set_the_mark_after_it(world, vault):
    kept_back = world.answer()
    world.find_clean()
    with refused("InvalidSignature"):
        world.record(kept_back)
    world.record(world.answer())
    assert vault.anomalyConfirmedByUser(world.citizen)


def test_a_contract_wallet_confirms_through_its_owner(world, vault):
    wallet = brownie.SmartWallet.deploy(world.citizen, by(world.citizen))
    with refused("InvalidSignature"):
        world.record(world.answer(user=wallet, signer=world.stranger))
    world.record(world.answer(user=wallet, signer=world.citizen))
    assert vault.anomalyConfirmedByUser(wallet)
