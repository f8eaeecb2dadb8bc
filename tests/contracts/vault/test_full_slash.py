from tests.contracts.world import TL, by, refused


def test_a_full_slash_forfeits_everything_flags_and_records_no_debt(world, vault):
    world.hold()
    world.open_inspection()
    events = vault.fullSlash(world.citizen, by(world.inspector)).events
    assert list(events.keys()) == ["PhysicalInspectionRecorded", "FullSlashApplied"]
    assert list(events["FullSlashApplied"].values()) == [world.citizen, 1000 * TL, True]
    standing = world.standing()
    assert [standing[field] for field in ("deposit", "held", "debt", "inspectionId")] == [0, 0, 0, 0]
    assert (standing["flagged"], standing["inspectionCount"]) == (True, 1)


def test_a_citizen_with_no_deposit_is_still_flagged(world, vault):
    vault.openInspection(world.neighbour, world.inspector, by(world.oracle))
    assert vault.fullSlash(world.neighbour, by(world.inspector)).events["FullSlashApplied"]["amount"] == 0
    assert vault.permanentlyFlagged(world.neighbour)


def test_an_inspector_alone_cannot_take_a_deposit(world, vault):
    with refused("NoOpenInspection"):
        vault.fullSlash(world.citizen, by(world.inspector))
