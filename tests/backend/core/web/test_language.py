import re

import pytest

from muhur.core.web.phrasing import Phrasing
from scripts.update_catalogues import stored_sentences, used_sentences


def placeholders(sentence):
    return sorted(re.findall(r"%\(\w+\)s|\{\w+\}", sentence))


def test_every_sentence_has_a_turkish_one_with_the_same_values():
    stored = stored_sentences()
    for folder, sentence in used_sentences():
        turkish = stored.get(sentence, (folder, ""))[1]
        assert turkish, f"{folder}: {sentence!r} is untranslated: run scripts/update_catalogues.py"
        assert placeholders(turkish) == placeholders(sentence)
        assert turkish % dict.fromkeys(re.findall(r"%\((\w+)\)s", sentence), "")


def test_the_browsers_language_decides_until_the_visitor_chooses(world):
    citizen = world.citizen(deposit=1234)
    world.settle()
    citizen.headers["Accept-Language"] = "de-DE,tr-TR;q=0.8,en;q=0.5"
    assert "Depozito 1.234,00 tTRY" in citizen.read("/app/me")
    assert citizen.submit("/app/me/deposit", amount="çok").json()["detail"].startswith("Bu bir sayı değil")
    assert "Deposit 1,234.00 tTRY" in citizen.read("/app/language/en?back=/app/me")
    assert citizen.get("/app/language/en?back=//other.example").url.path == "/app"


@pytest.mark.sqlite_only
def test_a_reasons_sums_are_written_as_the_language_does(world):
    reason = {"signal": "credit_debt", "values": {"percent": 11, "debt": "60000.50"}}
    assert "60.000,50 TL" in Phrasing(world.platform, "tr").reason(reason)
    assert "60,000.50 TL" in Phrasing(world.platform, "en").reason(reason)
