"""Contact details as people and spreadsheets write them. The numbers and addresses are samples."""

import pytest

from muhur.base import typed


def test_a_phone_number_is_read_in_every_usual_spelling() -> None:
    spellings = [
        *("0532 123 45 67", "(532) 123-4567", "0 (532) 123 45 67", "0532.123.45.67", "0532/1234567"),
        *("905321234567", "+90 532 123 45 67", "+90 (0532) 123 45 67", "0090 532 123 45 67", "(+90) 532 1234567"),
        *("5321234567", "5321234567.0", "905321234567,00", "'+905321234567"),
        "\u202a+90\u00a0532\u2011123\u201145\u201167\u202c",
    ]
    assert {written: typed.phone(written) for written in spellings} == dict.fromkeys(spellings, "+905321234567")
    assert typed.phone("0212 345 67 89") == "+902123456789"
    assert typed.phone("+49 1512 3456789") == typed.phone("0049 1512 3456789") == "+4915123456789"


def test_what_is_not_one_whole_phone_number_is_refused() -> None:
    cut_short = ["532 123 45", "123 45 67", "9,05321E+11", "4915123456789", "0", "-", "0000 000 00 00"]
    for written in [*cut_short, "yok", "0532 123 45 67 / 0533 123 45 67", "0532 123 GOOD", "0212 345 67 89 x12"]:
        with pytest.raises(typed.NotAPhone):
            typed.phone(written)


def test_an_email_address_is_one_bare_address() -> None:
    assert typed.email(" Ad.Soyad+su@Example.COM ") == "Ad.Soyad+su@example.com"
    assert typed.email("abone@ÖRNEK.example") == "abone@xn--rnek-4qa.example"
    malformed = ["abone", "abone@", "@example.com", "abone@example", "a..b@example.com", "a@example..com"]
    for written in [*malformed, "ayşe@example.com", "a@example.com, b@example.com", "a@example.com\nBcc: b"]:
        with pytest.raises(typed.NotAnEmail):
            typed.email(written)


def test_a_language_is_named_by_code_locale_or_name() -> None:
    assert {typed.language(written) for written in ("tr", "TR", "tr-TR", "Türkçe", "TURKCE", "Turkish")} == {"tr"}
    assert {typed.language(written) for written in ("en", "en_GB", "English", "İngilizce", "INGILIZCE")} == {"en"}
    with pytest.raises(typed.NotALanguage):
        typed.language("de")
