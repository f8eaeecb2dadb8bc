from decimal import Decimal

from muhur_oracle.backtests import READINGS, Sample, backtest, caller
from muhur_oracle.judges import meter


def facts(**photo):
    reading = {"at": "2026-03-12T00:00:00Z", "meter": 1, "index": 10, "wheels": 5}
    sound = {"has_position": True, "edited": False, "photo_age_seconds": 0, "serial": "match"}
    return {"reading": reading, "history": [], **sound, **photo}


def test_a_draft_is_weighed_beside_the_policy_that_it_would_replace():
    samples = [
        Sample(facts(), "clean", True),
        Sample(facts(edited=True), "twice", True, Decimal("0.1")),
        Sample(facts(edited=True), "twice", None, Decimal("0.2")),
        Sample(facts(edited=True, serial="other"), "honest", False),
    ]
    before, after = (caller(meter.judge, body, READINGS["meter"]) for body in ({}, {"points": {"edited": 70}}))
    found = backtest(samples, before, after)
    assert (found.tried.count, found.before.count, found.after.count) == (4, 0, 3)
    assert found.moves == {("normal", "critical"): 2, ("watch", "critical"): 1}
    assert found.after.subjects == {"twice", "honest"}
    assert (found.after.amounts, found.after.fraud_amounts) == ({"": Decimal("0.3")}, {"": Decimal("0.1")})
    assert (found.after.precision, found.after.recall(found.tried), found.before.precision) == (0.5, 0.5, None)
