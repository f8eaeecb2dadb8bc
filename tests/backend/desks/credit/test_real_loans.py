import pytest

from scripts.benchmarks.credit_loans import measure
from tests.shared_data import shared_data

pytestmark = pytest.mark.slow


def test_the_calibrated_policy_tells_real_good_loans_from_bad():
    found = measure(shared_data("bank"))
    assert (found["loans"], found["bad"]) == (354, 30)
    assert found["calibrated"]["auc"] >= 0.75
