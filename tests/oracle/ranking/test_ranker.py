import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from muhur_oracle.ranking import Readings, cuts, rank_homes
from scripts.benchmarks import home_ranking
from tests.shared_data import shared_data

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

FIRST_DAY = 19_723  # 2024-01-01


@pytest.fixture(autouse=True)
def small_models(monkeypatch):
    monkeypatch.setattr(cuts, "_MOST_EXAMPLES", 4000)
    monkeypatch.setattr(cuts, "_TREES", 20)
    monkeypatch.setattr("muhur_oracle.ranking.verdicts._FOLDS", 2)


def readings_of(uses):
    """A row of bills for each home, 30 days apart."""
    indexes = 1000 + np.cumsum(np.pad(np.array(uses, dtype=float), ((0, 0), (1, 0))), axis=1)
    home, place = np.indices(indexes.shape).reshape(2, -1)
    return Readings(home, home, FIRST_DAY + 30.0 * place, indexes.ravel())


def town(homes, bills=14):
    dice = np.random.default_rng(homes)
    season = 1 + 0.3 * np.cos(np.arange(bills) * np.pi / 6)
    return dice.lognormal(3, 0.3, (homes, 1)) * season * dice.lognormal(0, 0.15, (homes, bills))


def priorities(ranking):
    return np.array([home.priority for home in sorted(ranking.homes, key=lambda ranked: ranked.home)])


def said(ranked):
    return {reason["signal"].removeprefix("rank."): reason["values"] for reason in ranked.reasons}


@pytest.mark.parametrize("homes", [1, 5, 30])
def test_in_a_tiny_town_the_cut_home_comes_first(homes):
    uses = town(homes)
    uses[-1, -3:] *= 0.3
    first = rank_homes(readings_of(uses.round())).homes[0]
    assert (first.home, said(first)["fell"]["since_at"]) == (homes - 1, "2024-11-26")


def test_the_reasons_give_the_figures_of_the_home_and_of_the_town():
    uses = np.tile([30.0] * 9 + [24.0] * 3, (100, 1))
    uses[7, -3:] = 6
    first, second, *_ = rank_homes(readings_of(uses)).homes
    assert first.home == 7 and second.priority < 5
    assert said(first)["fell"] == {"since_at": "2024-09-27", "percent": "80", "litres": "200", "usual_litres": "1000"}
    assert int(said(first)["town_fell"]["percent"]) == pytest.approx(20, abs=1)


def test_an_index_that_went_back_and_a_stopped_meter_come_before_steady_use():
    ranking = rank_homes(readings_of([[10] * 8, [10] * 7 + [-25.5], [10] * 5 + [0] * 3]))
    by_home = {ranked.home: said(ranked) for ranked in ranking.homes}
    assert ranking.homes[-1].home == 0
    assert by_home[1]["went_back"] == {"read_at": "2024-08-28", "m3": "25.5"}
    assert by_home[2]["stopped"] == {"since_at": "2024-05-30", "usual_litres": "333"}


@pytest.mark.parametrize(
    ("uses", "code"),
    [([], "too_few_readings"), ([5], "too_few_readings"), ([0] * 6, "never_used"), ([9] * 6, "latest")],
)
def test_homes_with_nothing_to_tell_them_apart_tie_and_still_have_a_reason(uses, code):
    ranking = rank_homes(readings_of([uses] * 40))
    assert len(ranking.homes) == 40 and np.ptp(priorities(ranking)) == 0 and ranking.homes[0].priority < 5
    assert all(code in said(ranked) for ranked in ranking.homes)


def test_no_readings_give_no_homes():
    assert rank_homes(readings_of(np.empty((0, 3)))).homes == []


def test_the_order_of_the_rows_and_sixty_noisy_verdicts_change_nothing():
    uses, dice = town(400), np.random.default_rng(1)
    uses[:20, -3:] *= 0.5
    readings = readings_of(uses.round())
    order = dice.permutation(len(readings.home))
    verdicts = {home: (home < 20) != (dice.random() < 0.3) for home in range(60)}
    alone, other = rank_homes(readings), rank_homes(Readings(*(column[order] for column in readings)), verdicts)
    assert other.homes == alone.homes
    assert (other.learnt_from_verdicts, other.verdicts_unused) == (0, "too_few")
    assert sum(ranked.home < 20 for ranked in alone.homes[:25]) >= 18


def test_verdicts_that_teach_nothing_or_are_all_alike_are_not_used():
    readings, dice = readings_of(town(200).round()), np.random.default_rng(2)
    noisy = rank_homes(readings, {home: dice.random() < 0.3 for home in range(200)})
    assert (noisy.homes, noisy.verdicts_unused) == (rank_homes(readings).homes, "no_better")
    assert rank_homes(readings, dict.fromkeys(range(200), True)).verdicts_unused == "too_few"


def test_verdicts_teach_another_kind_of_fraud_and_cuts_still_rank_high():
    uses, is_fraud = town(280), np.arange(280) % 5 == 0
    uses[is_fraud] *= 0.4
    uses[[201, 202], -3:] *= 0.2
    ranking = rank_homes(readings_of(uses.round()), {**dict(enumerate(is_fraud[:200].tolist())), 9999: True})
    assert ranking.learnt_from_verdicts == 200
    assert roc_auc_score(is_fraud[203:], priorities(ranking)[203:]) > 0.9
    assert {201, 202} <= {ranked.home for ranked in ranking.homes[:14]}
    assert any("like_frauds" in said(ranked) for ranked in ranking.homes[:14])


def test_nothing_is_learnt_from_what_a_home_did_after_its_verdict():
    uses, is_fraud = town(200), np.arange(200) % 5 == 0
    uses[is_fraud, 8:] *= 3
    verdicts = dict(enumerate(is_fraud.tolist()))
    ranking = rank_homes(readings_of(uses.round()), verdicts, dict.fromkeys(verdicts, FIRST_DAY + 8 * 30 + 1))
    assert ranking.verdicts_unused == "no_better"


@pytest.mark.slow
def test_cuts_in_real_bills_rank_above_honest_homes():
    readings, cut = home_ranking.cut_town(home_ranking.water_bills(shared_data("water-use/households.csv")), seed=0)
    by_30, by_50, by_80 = home_ranking.found(home_ranking.priorities(readings), cut)
    assert by_30 > 12 and by_50 > 50 and by_80 > 85
