import random

from muhur_oracle.rules.compiler import compile_condition
from muhur_oracle.rules.conditions import holds
from muhur_oracle.rules.engine import Engine
from muhur_oracle.rules.errors import ConditionError
from muhur_oracle.rules.fields import Desk

LISTS = {"risky": ["203.0.113.0/24", "x"], "none": []}
GOOD = [
    (Desk.PAYMENTS, "amount between 10 and 99.5 && ! ( cardType in [ 'debit' , 'credit' ] || cardCountry != 'TR' )"),
    (
        Desk.PAYMENTS,
        "ipAddress notIn [ '2001:db8::/32' ] && hourOfDay between '23:00' and '02:00' || merchant in @risky",
    ),
    (
        Desk.EVENTS,
        "payments_15min_count >= 2 && meta contains 'a=b' || meta.n < -3 && service == 'BiP' && meta.x == true",
    ),
    (
        Desk.PAYMENTS,
        "( amount - 1 ) / meta.n > - 3 * payments_30d_avg && is_new ( card ) || card like [ 'a*' ] && card != meta.x",
    ),
    (Desk.EVENTS, "exists ( meta.x ) && meta.x notLike @risky || value between meta.n and 2 * km_from_last"),
]
ODD = [
    *(
        "",
        "'",
        '"',
        "\\",
        "'\\",
        "((",
        "[]",
        "@",
        "@none",
        "@İ",
        ".",
        "meta.",
        "meta..",
        "%s",
        "%(x)s",
        "{}",
        "\0",
        "\n",
    ),
    *("\ud800", "'\ud800'", "'\0'", "٣", "'٣:٣٣'", "²", "'²'", "İ", "1e999", "'1e999999999'", "'NaN'", "-0", "9" * 400),
    *(
        "0." + "0" * 400 + "1",
        "'24:00'",
        "'1.2.3.4/99'",
        "'::%1'",
        "'='",
        "''",
        f"payments_{'9' * 30}d_sum",
        "x_0s_count",
    ),
]
WORDS = [word for _, text in GOOD for word in text.split()] + ODD
VALUES = [{}, {"amount": "50", "cardType": "debit", "ipAddress": "203.0.113.9", "meta.n": "x", "service": "BiP"}]


def test_any_text_is_a_working_condition_or_is_refused_with_its_place():
    dice, compiled = random.Random(9), 0
    for _ in range(2000):
        desk, text = dice.choice(GOOD)
        words = text.split()
        for _ in range(dice.randint(1, 2)):
            place = dice.randrange(len(words))
            words[place : place + dice.choice((0, 1, 1, 1, 4))] = dice.choices(WORDS, k=dice.choice((0, 1, 1, 1)))
        text = dice.choice((" ", " ", " ", "")).join(words)
        try:
            condition = compile_condition(text, desk, LISTS)
        except ConditionError as error:
            assert 1 <= error.position <= len(text) + 1, text
        else:
            compiled += 1
            for values in VALUES:
                assert bool(Engine([condition]).matches(values)) == holds(condition, values), text
    assert compiled > 40
