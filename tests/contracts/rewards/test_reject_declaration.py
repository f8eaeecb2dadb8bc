from tests.contracts.world import APPROVED, REJECTED, by, hash_of, refused


def test_rejection_cancels_without_a_ban(world, rewards):
    event = rewards.rejectDeclaration(hash_of(1), world.citizen, "wet", by(world.approver)).events[
        "DeclarationRejected"
    ]
    assert list(event.values()) == [world.citizen, hash_of(1), world.approver, "wet"]
    assert not rewards.recyclingBanned(world.citizen)
    with refused("DeclarationAlreadyDecided", REJECTED):
        rewards.approveDeclaration(hash_of(1), world.citizen, "glass", 1000, by(world.other_approver))


def test_an_approved_declaration_cannot_be_rejected(world, rewards):
    rewards.approveDeclaration(hash_of(1), world.citizen, "glass", 1000, by(world.approver))
    with refused("DeclarationAlreadyDecided", APPROVED):
        rewards.rejectDeclaration(hash_of(1), world.citizen, "wet", by(world.approver))


def test_a_rejection_needs_a_reason_code(world, rewards):
    with refused("ReasonNotACode"):
        rewards.rejectDeclaration(hash_of(1), world.citizen, "", by(world.approver))
