from tests.contracts.world import DAY, by, now, refused, wait


def test_opening_assigns_one_inspector(world, vault):
    assert list(world.open_inspection().events["InspectionOpened"].values()) == [world.citizen, 1, world.inspector]
    standing = world.standing()
    assert (standing["inspectionId"], standing["inspector"]) == (1, world.inspector)
    assert standing["inspectionOpenedAt"] == now()


def test_a_citizen_has_one_open_inspection_at_most(world):
    world.open_inspection()
    with refused("InspectionAlreadyOpen"):
        world.open_inspection()


def test_the_whitelist_follows_the_role(world, vault):
    assert vault.inspectorWhitelist(world.inspector)
    vault.revokeRole(vault.INSPECTOR_ROLE(), world.inspector, by(world.admin))
    assert not vault.inspectorWhitelist(world.inspector)
    with refused("NotAnInspector"):
        world.open_inspection()


def test_nobody_inspects_their_own_meter(world, vault):
    with refused("ConflictOfInterest"):
        vault.openInspection(world.inspector, world.inspector, by(world.oracle))


def test_one_key_with_both_roles_cannot_assign_itself(world, vault):
    world.grant(vault, "PLANNER_ROLE", world.other_inspector)
    with refused("ConflictOfInterest"):
        vault.openInspection(world.citizen, world.other_inspector, by(world.other_inspector))
    world.open_inspection()
    with refused("ConflictOfInterest"):
        vault.reassignInspection(world.citizen, world.other_inspector, by(world.other_inspector))


def test_an_inspection_cannot_be_reassigned_to_its_opener(world, vault):
    world.grant(vault, "PLANNER_ROLE", world.other_inspector)
    vault.openInspection(world.citizen, world.inspector, by(world.other_inspector))
    with refused("ConflictOfInterest"):
        vault.reassignInspection(world.citizen, world.other_inspector, by(world.oracle))


def test_reassigning_changes_the_inspector_and_no_clock(world, vault):
    world.hold()
    vault.giveNotice(by(world.citizen))
    world.open_inspection()
    before = world.standing()
    wait(20 * DAY)
    vault.reassignInspection(world.citizen, world.other_inspector, by(world.oracle))
    assert world.standing() == before | {"inspector": world.other_inspector}
    with refused("NotTheAssignedInspector"):
        vault.fullSlash(world.citizen, by(world.inspector))


def test_an_inspection_is_reassigned_only_to_an_inspector(world, vault):
    world.open_inspection()
    with refused("NotAnInspector"):
        vault.reassignInspection(world.citizen, world.stranger, by(world.oracle))


def test_cancelling_is_no_verdict(world, vault):
    world.hold()
    before = world.standing()
    world.open_inspection()
    vault.cancelInspection(world.citizen, by(world.oracle))
    assert world.standing() == before


def test_only_an_open_inspection_is_reassigned_or_cancelled(world, vault):
    with refused("NoOpenInspection"):
        vault.reassignInspection(world.citizen, world.inspector, by(world.oracle))
    with refused("NoOpenInspection"):
        vault.cancelInspection(world.citizen, by(world.oracle))
