import pytest

from muhur_oracle.judges.document import DocumentPolicy, judge

CLEAN = {
    "state": "read",
    "title_match": 100,
    "number_matches": True,
    "dated_in_future": False,
    "years_back": 1,
    "sent_by_another": False,
}
UNREAD = dict.fromkeys(CLEAN) | {"state": "unreadable", "sent_by_another": False}


def judged(certificate=(), licence=(), policy=(), **others):
    facts = {
        "tax_certificate": CLEAN | dict(certificate),
        "agency_licence": CLEAN | dict(licence),
        "titles_match": 100,
        "tax_number_taken": False,
        "earlier_tries_seconds": [],
        "stopped_by_reviewer": False,
    }
    outcome, (total, *signals) = judge(facts | others, DocumentPolicy(**dict(policy)).model_dump())
    assert list(outcome) == ["result"]
    assert all(list(signal) == ["signal"] for signal in signals)
    return outcome["result"], int(total["values"]["score"]), total["level"]


@pytest.mark.parametrize(
    ("facts", "expected"),
    [
        ({}, ("approved", 0, "low")),
        (
            {"licence": {"title_match": 80}, "titles_match": 80, "certificate": {"years_back": 2}},
            ("approved", 0, "low"),
        ),
        ({"licence": {"title_match": 79}}, ("review", 30, "medium")),
        ({"licence": {"number_matches": False}, "certificate": {"number_matches": False}}, ("review", 40, "medium")),
        ({"licence": UNREAD, "titles_match": None}, ("upload_again", 20, "medium")),
        ({"licence": {"state": "incomplete"}}, ("upload_again", 15, "low")),
        ({"licence": {"sent_by_another": True}, "tax_number_taken": True}, ("review", 35, "medium")),
        ({"earlier_tries_seconds": [60, 3600]}, ("approved", 10, "low")),
        ({"earlier_tries_seconds": [60, 3601]}, ("approved", 0, "low")),
        ({"certificate": {"years_back": 3}}, ("approved", 15, "low")),
        ({"certificate": {"years_back": -1}}, ("approved", 15, "low")),
        ({"licence": {"dated_in_future": True}, "earlier_tries_seconds": [1, 2]}, ("review", 25, "medium")),
        ({"titles_match": 79}, ("review", 20, "medium")),
        ({"licence": {"number_matches": False, "title_match": 0}}, ("review", 70, "high")),
        ({"licence": {"number_matches": False}, "tax_number_taken": True}, ("refused", 75, "critical")),
        ({"stopped_by_reviewer": True}, ("review", 0, "medium")),
    ],
)
def test_signals_add_up_to_a_band(facts, expected):
    assert judged(**facts) == expected


def test_a_critical_signal_goes_to_a_person_whatever_its_points():
    cheap = {"points": {"duplicate": 5}}
    assert judged(tax_number_taken=True, policy=cheap) == ("review", 5, "medium")
    assert judged(tax_number_taken=True, policy=cheap | {"critical": []}) == ("approved", 5, "low")


def test_no_policy_approves_what_could_not_be_read():
    assert judged(licence=UNREAD, policy={"points": {"unreadable": 0}}) == ("upload_again", 0, "low")
