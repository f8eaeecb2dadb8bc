import json
from random import Random

import numpy as np
from sklearn.ensemble import IsolationForest

from muhur_oracle.learning import forest, suggestions
from muhur_oracle.rules.anomaly import Forest
from muhur_oracle.rules.fields import Desk


def rows(seed):
    dice = Random(seed)
    return [(dice.lognormvariate(4, 0.5), dice.lognormvariate(0, 0.3), dice.randint(1, 5)) for _ in range(1000)]


def test_the_plain_numbers_give_scikit_learns_own_scores():
    grown = IsolationForest(n_estimators=20, random_state=0).fit(np.array(rows(1)))
    depths = Forest(json.loads(json.dumps(forest.as_numbers(grown)))).depths(rows(2))
    usual_depth = 2 * (np.log(255) + np.euler_gamma) - 2 * 255 / 256
    assert np.allclose(-(2 ** (-depths / usual_depth)), grown.score_samples(np.array(rows(2))))


def test_a_score_is_the_share_of_payments_that_were_more_ordinary():
    model = Forest(forest.grow(rows(1)))
    scores = [float(score) for score in model.scores(rows(1))]
    assert [sum(score >= mark for score in scores) for mark in (50, 99)] == [500, 10]
    assert model.scores([(5000, 90, 40)]) == ["100.0"]


def suggested(is_fraud):
    dice, examples, frauds = Random(1), suggestions.Examples(Desk.PAYMENTS), []
    for _ in range(4000):
        values = {"amount": f"{dice.uniform(1, 1000):.2f}", "payments_15min_count": str(dice.randint(1, 5))}
        values |= dict.fromkeys(["payments_24h_sum", "payments_24h_sum_by_card"], values["amount"])
        examples.add(values := values | dice.choice([{}, {"cardType": "PREPAID"}, {"cardType": "DEBIT"}]))
        frauds.append(is_fraud(values, dice))
    return suggestions.suggest(examples, frauds, [True] * len(frauds))


def test_planted_rules_are_found_with_round_numbers():
    def is_fraud(values, _dice):
        is_burst = values.get("cardType") == "PREPAID" and values["payments_15min_count"] == "5"
        return float(values["amount"]) > 900 or is_burst

    found = [sorted(condition.split(" && ")) for condition in suggested(is_fraud)]
    assert found == [["amount > 900"], ["cardType == 'PREPAID'", "payments_15min_count >= 5"]]


def test_noise_gives_no_suggestion():
    assert suggested(lambda _values, dice: dice.random() < 0.1) == []
