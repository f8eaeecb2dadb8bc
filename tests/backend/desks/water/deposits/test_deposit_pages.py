from scripts.testbed.readings import report
from scripts.testbed.world import LIRA

PAGE = "/app/me/deposit"


def refusal(citizen, step="", **fields):
    return citizen.submit(PAGE + step, **fields).json()["detail"].replace("\xa0", " ")


def test_a_deposit_is_checked_before_the_wallet_is_asked(world):
    citizen = world.citizen(deposit=0)
    assert refusal(citizen, amount="500") == "Your wallet holds only 0.00 tTRY."
    citizen.do(f"{PAGE}/test-lira")
    assert refusal(citizen, amount="99,99") == "A deposit is at least 100.00 tTRY."
    assert refusal(citizen, amount="0") == "Enter an amount above zero."
    assert "two ways" in refusal(citizen, amount="1.000")
    citizen.do(PAGE, amount="100,5")
    citizen.do(PAGE, amount="0.25")
    assert world.standing(citizen).deposit == 10075 * LIRA // 100


def test_a_withdrawal_needs_its_notice(world):
    citizen = world.citizen()
    assert "Give notice first" in refusal(citizen, "/withdraw")
    citizen.do(f"{PAGE}/notice")
    assert "has not run its time" in refusal(citizen, "/withdraw")
    world.travel(days=30)
    world.settle()
    assert "You can withdraw until" in citizen.read(PAGE)
    citizen.do(f"{PAGE}/withdraw")
    world.settle()
    assert "Withdrawn 500.00 tTRY" in citizen.read(PAGE)


def test_a_hold_with_no_verdict_is_claimed_back_after_90_days(world):
    citizen = world.citizen()
    report(world, citizen, 1092)
    world.settle()
    assert "On hold until" in citizen.read(PAGE)
    assert refusal(citizen, "/claim") == "The hold has not run out yet."
    world.travel(days=90)
    assert "the hold is yours again" in citizen.read(PAGE)
    citizen.do(f"{PAGE}/claim")
    assert world.standing(citizen).deposit == 500 * LIRA
