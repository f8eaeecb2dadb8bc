import pytest

from tests.contracts.world import DAY, NOBODY, TL, by, fields_of, hash_of, now, refused, wait


def propose(world, new=None):
    return world.vault.proposeReplacement(world.citizen, new or world.new_wallet, by(world.wallet_proposer))


def complete(world):
    return world.vault.completeReplacement(world.citizen, by(world.stranger))


def test_all_of_a_persons_state_moves_with_its_clocks(world, vault, rewards):
    world.record(world.answer())
    world.find_fraud()
    vault.deposit(400 * TL, by(world.citizen))
    world.hold()
    world.open_inspection()
    world.ban()
    before = [fields_of(contract.standing(world.citizen)) for contract in (vault, rewards)]

    replaced = world.replace_wallet()

    assert [event.address for event in replaced.events["WalletReplaced"]] == [vault, rewards]
    assert [fields_of(contract.standing(world.new_wallet)) for contract in (vault, rewards)] == before
    assert vault.billConfirmed(world.new_wallet, 7)
    for contract in (vault, rewards):
        empty = fields_of(contract.standing(world.stranger))
        assert fields_of(contract.standing(world.citizen)) == empty | {"replacedBy": world.new_wallet}


def test_a_matured_notice_does_not_move(world, vault):
    vault.giveNotice(by(world.citizen))
    wait(20 * DAY)
    world.replace_wallet()
    with refused("NoNotice"):
        vault.withdraw(by(world.new_wallet))


def test_a_bar_on_holds_moves(world, vault):
    world.hold()
    wait(90 * DAY)
    vault.claimHold(by(world.citizen))
    world.replace_wallet()
    assert vault.holdable(world.new_wallet) == 0


def test_the_new_wallet_appeals_and_gets_what_is_restored(world, vault):
    world.find_fraud()
    world.replace_wallet()
    vault.appealVerdict(0, by(world.new_wallet))
    world.replace_wallet(world.new_wallet, world.newer_wallet)
    vault.decideAppeal(world.newer_wallet, 0, True, "misread", by(world.judge))
    wallets = (world.citizen, world.new_wallet, world.newer_wallet)
    assert [vault.deposits(wallet) for wallet in wallets] == [0, 0, 1000 * TL]


def test_a_retired_wallet_neither_acts_nor_is_acted_on(world, vault, rewards):
    world.replace_wallet()
    for operation in (
        lambda: vault.deposit(100 * TL, by(world.citizen)),
        lambda: vault.giveNotice(by(world.citizen)),
        lambda: vault.submitFraudEvidence(world.citizen, hash_of(1), 90, 5000, by(world.oracle)),
        lambda: rewards.approveDeclaration(hash_of(1), world.citizen, "glass", 1000, by(world.approver)),
        lambda: propose(world, world.newer_wallet),
        lambda: vault.proposeReplacement(world.new_wallet, world.citizen, by(world.wallet_proposer)),
        world.open_inspection,
        world.ban,
    ):
        with refused("WalletRetired", world.citizen.address.lower(), world.new_wallet.address.lower()):
            operation()


def test_the_delay_is_14_days_from_the_approval(world, vault):
    propose(world)
    wait(20 * DAY)
    with refused("ReplacementNotReady", 0):
        complete(world)
    vault.approveReplacement(world.citizen, world.new_wallet, by(world.wallet_approver))
    standing = world.standing()
    assert (standing["replacementWallet"], standing["replacementReadyAt"]) == (world.new_wallet, now() + 14 * DAY)
    wait(14 * DAY - 1)
    with refused("ReplacementNotReady", now() + 1):
        complete(world)


def test_one_key_with_both_roles_is_not_enough(world, vault):
    world.grant(vault, "WALLET_APPROVER_ROLE", world.wallet_proposer)
    propose(world)
    with refused("ConflictOfInterest"):
        vault.approveReplacement(world.citizen, world.new_wallet, by(world.wallet_proposer))


def test_an_approval_is_for_the_wallet_that_it_names(world, vault):
    propose(world, world.newer_wallet)
    with refused("NoSuchReplacement"):
        vault.approveReplacement(world.citizen, world.new_wallet, by(world.wallet_approver))


def test_an_approved_replacement_can_be_neither_redirected_nor_delayed(world, vault):
    world.approve_replacement()
    with refused("ReplacementAlreadyProposed"):
        propose(world, world.newer_wallet)
    with refused("ReplacementAlreadyApproved"):
        vault.approveReplacement(world.citizen, world.new_wallet, by(world.wallet_approver))


@pytest.mark.parametrize("who", ["citizen", "wallet_proposer", "wallet_approver"])
def test_the_old_wallet_or_either_role_cancels_even_after_the_delay(world, vault, who):
    world.approve_replacement()
    wait(15 * DAY)
    vault.cancelReplacement(world.citizen, by(getattr(world, who)))
    with refused("NoSuchReplacement"):
        complete(world)


RECORDS = {
    "deposit": lambda world: world.vault.deposit(100 * TL, by(world.new_wallet)),
    "mark": lambda world: world.record(world.answer(user=world.new_wallet)),
    "ban": lambda world: world.rewards.confirmRecyclingFraud(world.new_wallet, "stones", by(world.approver)),
    "flag": lambda world: (
        world.vault.openInspection(world.new_wallet, world.inspector, by(world.oracle)),
        world.vault.fullSlash(world.new_wallet, by(world.inspector)),
    ),
}


@pytest.mark.parametrize("record", RECORDS)
def test_a_replacement_never_buries_the_new_wallets_own_record(world, vault, record):
    world.approve_replacement()
    RECORDS[record](world)
    wait(14 * DAY)
    with refused("WalletInUse"):
        complete(world)
    vault.cancelReplacement(world.citizen, by(world.wallet_proposer))
    with refused("WalletInUse"):
        propose(world)


def test_two_people_cannot_end_up_in_one_wallet(world):
    world.approve_replacement()
    world.replace_wallet(world.neighbour, world.new_wallet)
    with refused("WalletInUse"):
        complete(world)


def test_the_new_wallet_is_a_real_and_different_one(world, vault):
    with refused("ZeroAddress"):
        propose(world, NOBODY)
    with refused("WalletInUse"):
        vault.proposeReplacement(world.neighbour, world.neighbour, by(world.wallet_proposer))


def test_the_oracle_cannot_block_a_replacement_by_acting_on_the_new_wallet(world, vault):
    vault.openInspection(world.new_wallet, world.inspector, by(world.oracle))
    vault.submitFraudEvidence(world.new_wallet, hash_of(1), 90, 5000, by(world.oracle))
    world.replace_wallet()
    assert (vault.deposits(world.new_wallet), world.standing(world.new_wallet)["inspectionId"]) == (1000 * TL, 0)


def test_moving_into_the_inspectors_wallet_does_not_let_one_inspect_oneself(world, vault):
    world.open_inspection()
    world.replace_wallet(new=world.inspector)
    with refused("ConflictOfInterest"):
        vault.recordPhysicalInspectionFull(world.inspector, False, 0, 0, by(world.inspector))
