from datetime import date

import numpy as np
import pytest

from muhur_oracle.vision.documents import numbers
from muhur_oracle.vision.documents.editions import WORDINGS, kind_of
from muhur_oracle.vision.documents.labels import Form
from muhur_oracle.vision.documents.layout import Layout, Line


def lines(*placed):
    return [Line(text, 1.0, np.zeros((4, 2)), x, x + 10 * len(text), y, 20) for x, y, text in placed]


def company(kind, *placed):
    form = Form(lines(*placed), WORDINGS[kind])
    return " ".join(form.value_text(line.text) for line in form.value(form.named("company")[0], wraps=True))


def test_a_title_of_three_lines_is_gathered_around_a_label_of_two():
    labels = [(0, 90, "TİCARET"), (0, 110, "ÜNVANI"), (0, 170, "İŞ YERİ ADRESİ")]
    values = [
        (200, 80, "KIRLANGIÇ TURİZM"),
        (200, 100, "SANAYİ VE"),
        (200, 120, "TİCARET A.Ş."),
        (200, 160, "ÖRNEK MAH."),
    ]
    assert company("tax_certificate", *labels, *values) == "KIRLANGIÇ TURİZM SANAYİ VE TİCARET A.Ş."


def test_the_end_of_an_address_is_no_part_of_the_owner_under_it():
    address = [(0, 0, "ADRESİ"), (200, 0, "ÖRNEK MAH. NO:4"), (200, 20, "ÖRNEKKENT")]
    owner = [(0, 40, "SAHİBİ / OWNER"), (200, 40, ": AYŞE ÖRNEK"), (0, 60, "MERKEZİ"), (200, 60, "ÖRNEKKENT")]
    assert company("agency_licence", *address, *owner) == "AYŞE ÖRNEK"


def test_two_labels_on_one_line_each_keep_their_value():
    form = Form(lines((0, 0, "A GRUBU Belge No: 7341 Düzenleme Tarihi : 05.09.2022")), WORDINGS["agency_licence"])
    values = {name: form.value_text(form.value(form.named(name)[0])[0].text) for name in ("number", "date")}
    assert values == {"number": "7341", "date": "05.09.2022"}


@pytest.mark.parametrize(
    "texts",
    [
        ("e-Arşiv Fatura", "Ünvanı", "Vergi No", "Vergi Dairesi", "Adresi"),
        ("KÜLTÜR VE TURİZM BAKANLIĞI", "TURİZM İŞLETME BELGESİ", "Belge No", "Belge Sahibi", "Belge Tarihi"),
    ],
)
def test_an_invoice_or_a_hotels_licence_is_neither_document(texts):
    placed = lines(*((0, 60 * row, text) for row, text in enumerate(texts)))
    assert kind_of(Layout(np.zeros((1, 1, 3)), placed, np.array([1, 0]))) == "unknown"


def test_numbers_and_dates_are_known_by_their_form():
    assert [numbers.licence_number(text) for text in (": A-07341", "7.341", "73/41")] == ["7341", "7341", None]
    assert {numbers.first_date(text) for text in ("5/9/2022", ": 05 Eylül 2022")} == {date(2022, 9, 5)}
    assert numbers.first_date("31.02.2022") is None
    assert numbers.tax_numbers("1 0 0 0 0 0 0 0 1 4 6") == ["10000000146"]
    assert numbers.tax_numbers("10000000147") == []
