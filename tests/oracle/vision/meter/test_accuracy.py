"""The reader's targets, on the real photos that it was never trained on."""

import csv

import pytest

from muhur_oracle.vision.meter import read_meter
from muhur_oracle.vision.photo import decode_photo
from tests.shared_data import shared_data

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", params=["home", "field"])
def outcomes(request):
    """(exact, accepted) for each photo. Every third stays out, so that no later change is tuned to it."""
    folder = shared_data(f"meter-photos/{request.param}")
    outcomes = []
    for row in csv.DictReader((folder / "labels.csv").read_text().splitlines()):
        if int(row["file"].removesuffix(".jpg").rpartition("-")[2]) % 3:
            reading = read_meter(decode_photo((folder / row["file"]).read_bytes()).pixels)
            outcomes.append((str(reading.m3) in row["accepted_m3"].split(), reading.accepted))
    return outcomes


def test_at_least_97_in_100_best_guesses_are_exact(outcomes):
    assert sum(exact for exact, _ in outcomes) >= 0.97 * len(outcomes) > 0


def test_at_least_85_in_100_photos_need_no_person(outcomes):
    assert sum(accepted for _, accepted in outcomes) >= 0.85 * len(outcomes) > 0


def test_at_most_1_in_100_accepted_readings_is_wrong(outcomes):
    accepted = [exact for exact, accepted in outcomes if accepted]
    assert accepted.count(False) <= 0.01 * len(accepted)
