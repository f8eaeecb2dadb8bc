import pytest

from tests.contracts.world import TL, by, hash_of, refused


def submit(world, decision=1, score=85, share=5000, user=None):
    return world.vault.submitFraudEvidence(user or world.citizen, hash_of(decision), score, share, by(world.oracle))


def test_evidence_and_its_hold_are_one_transaction(world, vault):
    assert not vault.evidenceRecorded(hash_of(1))
    events = submit(world).events
    assert list(events["FraudEvidenceSubmitted"].values()) == [world.citizen, hash_of(1), 85, 500 * TL]
    assert events["DepositSlashed"]["amount"] == world.standing()["held"] == 500 * TL
    assert vault.evidenceRecorded(hash_of(1))


def test_one_decision_slashes_once_whomever_it_names(world):
    submit(world, share=1000)
    for user in (world.citizen, world.neighbour):
        with refused("EvidenceAlreadyRecorded"):
            submit(world, user=user)


def test_shares_are_of_the_whole_deposit_and_stop_at_half(world):
    shares = enumerate([2000, 2000, 10_000, 5000])
    held = [submit(world, decision, share=share).events["FraudEvidenceSubmitted"]["held"] for decision, share in shares]
    assert held == [200 * TL, 200 * TL, 100 * TL, 0]


def test_evidence_is_recorded_when_there_is_nothing_to_hold(world, vault):
    assert submit(world, user=world.neighbour).events["FraudEvidenceSubmitted"]["held"] == 0
    assert vault.evidenceRecorded(hash_of(1))


@pytest.mark.parametrize("figure", [{"score": 101}, {"share": 10_001}])
def test_a_score_or_share_past_its_scale_is_refused(world, figure):
    with refused("OutOfBounds"):
        submit(world, **figure)
