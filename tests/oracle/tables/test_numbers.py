from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from muhur_oracle.tables import NumberError, parse_decimal


@pytest.mark.parametrize(
    ("text", "number"),
    [
        *[(text, "2.5") for text in ("2,5", "2.5", " +2,50 ", "002.5")],
        *[(text, "1234.5") for text in ("1.234,50", "1,234.50", "1 234,5", "1\u00a0234.5", "1234,500")],
        ("1.234.567", "1234567"),
        ("0,125", "0.125"),
        ("00345.442", "345.442"),
        (",5", "0.5"),
        ("\u22127", "-7"),
    ],
)
def test_either_decimal_mark_is_taken(text, number):
    assert parse_decimal(text) == Decimal(number)


@pytest.mark.parametrize("text", ["1.234", "1,234", "-345.442", "1.000"])
def test_a_mark_before_three_digits_is_ambiguous(text):
    with pytest.raises(NumberError, match="two ways") as caught:
        parse_decimal(text)
    assert caught.value.code == "ambiguous"


@pytest.mark.parametrize(
    "text", ["", "-", ".", "abc", "NaN", "Infinity", "1e5", "1_000", "1.2.3", "12,34.5", "1 2", "5 TL", "²", "9" * 41]
)
def test_anything_else_is_not_a_number(text):
    with pytest.raises(NumberError, match="not a number") as caught:
        parse_decimal(text)
    assert caught.value.code == "not_a_number"


@settings(derandomize=True)
@given(st.decimals(-(10**12), 10**12, places=2))
def test_an_amount_survives_turkish_and_english_spelling(amount):
    english = f"{amount:,.2f}"
    assert parse_decimal(english) == parse_decimal(english.translate(str.maketrans(",.", ".,"))) == amount
