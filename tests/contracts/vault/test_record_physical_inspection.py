import pytest

from tests.contracts.world import DAY, MAX, NOT_APPEALED, TL, by, now, plain, refused


def debt_of(verdict):
    event = verdict.events["DebtRecorded"]
    return event["debtAmount"], event["interestAmount"]


def test_clean_inspection_returns_the_held_half_and_clears_the_mark(world, vault):
    world.hold()
    world.record(world.answer())
    events = world.find_clean().events
    assert list(events["PhysicalInspectionRecorded"].values()) == [world.citizen, False, 100, 100, world.inspector, 1]
    assert events["HoldReturned"]["amount"] == 500 * TL
    assert (vault.deposits(world.citizen), world.standing()["held"]) == (1000 * TL, 0)
    assert not vault.anomalyConfirmedByUser(world.citizen)
    assert (vault.inspectionCount(world.citizen), vault.lastInspectionTimestamp(world.citizen)) == (1, now())


def test_a_home_may_be_found_clean_despite_a_gap(world, vault):
    world.open_inspection()
    vault.recordPhysicalInspectionFull(world.citizen, False, 900, 100, by(world.inspector))
    assert (vault.pendingDebt(world.citizen), vault.permanentlyFlagged(world.citizen)) == (0, False)


def test_fraud_forfeits_deposit_and_hold_and_charges_200_plus_30_for_20_cubic_metres(world, vault):
    world.hold()
    assert plain(vault.previewDebt(world.citizen, 120, 100)) == (200 * TL, 30 * TL)
    verdict = world.find_fraud()
    assert debt_of(verdict) == (200 * TL, 30 * TL)
    assert list(verdict.events["FullSlashApplied"].values()) == [world.citizen, 1000 * TL, True]
    standing = world.standing()
    assert (standing["deposit"], standing["held"], vault.pendingDebt(world.citizen)) == (0, 0, 230 * TL)
    assert vault.permanentlyFlagged(world.citizen)
    end = now() + 30 * DAY
    assert standing["forfeits"] == ((1, 1000 * TL, 230 * TL, 0, 0, (NOT_APPEALED, world.inspector, end, 0, end)),)
    assert world.lira.balanceOf(vault) == 1000 * TL


def test_a_citizen_who_confirmed_the_drop_pays_300_plus_45(world, vault):
    world.record(world.answer())
    assert plain(vault.previewDebt(world.citizen, 120, 100)) == debt_of(world.find_fraud()) == (300 * TL, 45 * TL)


@pytest.mark.parametrize(("real", "reported"), [(105, 100), (100, 100), (50, 100), (0, 0), (20, 20), (41, 40)])
def test_use_within_5_percent_or_over_reported_is_no_fraud(world, vault, real, reported):
    assert plain(vault.previewDebt(world.citizen, real, reported)) == (0, 0)
    with refused("UseWithinTolerance"):
        world.find_fraud(real, reported)


def test_use_just_past_the_tolerance_is_charged_in_full(world, vault):
    for real, reported in [(106, 100), (20, 19), (1, 0)]:
        assert vault.previewDebt(world.citizen, real, reported)[0] == (real - reported) * 10 * TL


@pytest.mark.parametrize("real", [4348, MAX])
def test_one_inspections_debt_has_a_cap(world, vault, real):
    assert sum(vault.previewDebt(world.citizen, 4347, 0)) == 49_990_500 * TL // 1000
    base, interest = debt_of(world.find_fraud(real, 0))
    assert base + interest == vault.pendingDebt(world.citizen) == 50_000 * TL
    assert base == 50_000 * TL * 100 // 115


def test_the_cap_includes_the_surcharge(world, vault):
    world.record(world.answer())
    assert sum(vault.previewDebt(world.citizen, 3000, 0)) == 50_000 * TL


def test_verdicts_in_a_row_add_up(world, vault):
    world.find_fraud()
    vault.deposit(100 * TL, by(world.citizen))
    assert world.find_fraud(110, 100).events["FullSlashApplied"]["amount"] == 100 * TL
    assert (vault.pendingDebt(world.citizen), vault.inspectionCount(world.citizen)) == (345 * TL, 2)


def test_a_later_clean_verdict_lifts_neither_flag_nor_debt(world, vault):
    world.find_fraud()
    world.find_clean()
    assert (vault.permanentlyFlagged(world.citizen), vault.pendingDebt(world.citizen)) == (True, 230 * TL)


def test_a_verdict_consumes_its_inspection(world, vault):
    world.find_fraud()
    with refused("NoOpenInspection"):
        vault.recordPhysicalInspectionFull(world.citizen, True, 120, 100, by(world.inspector))


def test_only_the_assigned_inspector_gives_the_verdict(world, vault):
    world.open_inspection()
    with refused("NotTheAssignedInspector", world.inspector.address.lower()):
        vault.recordPhysicalInspectionFull(world.citizen, False, 0, 0, by(world.other_inspector))


def test_a_dismissed_inspector_gives_no_verdict(world, vault):
    world.open_inspection()
    vault.revokeRole(vault.INSPECTOR_ROLE(), world.inspector, by(world.admin))
    with refused("AccessControlUnauthorizedAccount"):
        vault.recordPhysicalInspectionFull(world.citizen, True, 120, 100, by(world.inspector))
