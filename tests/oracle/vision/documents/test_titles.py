import pytest

from muhur_oracle.vision.documents.titles import title_match

TITLE = "IŞIKLI GÖKÇE TURİZM SANAYİ VE TİCARET LİMİTED ŞİRKETİ"


@pytest.mark.parametrize(
    "written",
    [
        "Işıklı Gökçe Turizm San. ve Tic. Ltd. Şti.",
        "ISIKLI GOKCE TURIZM SAN.TIC.LTD.STI",
        "ışıklı gökçe tur. san. tic. ltd. şti.",
        "IIKLI GKE TURZM SANAY VE TCARET LMTED RKET",
        "IŞIKLIGÖKÇETURİZM SANAYIVE TICARE T LIMITED $IRKETI",
        "I$IKLI G0KÇE TURIZM SAN. VE TIC LTD. $TL",
        "Işıklı Gökçe Turizm",
    ],
)
def test_a_title_matches_however_it_is_written(written):
    assert title_match(TITLE, written) == title_match(written, TITLE) == 100


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (TITLE, "ÇAĞLAYAN TURİZM SANAYİ VE TİCARET LİMİTED ŞİRKETİ"),
        (TITLE, "TURİZM SANAYİ VE TİCARET LİMİTED ŞİRKETİ"),
        (TITLE, "GÖKÇE TURİZM SANAYİ VE TİCARET LİMİTED ŞİRKETİ"),
        (TITLE, "IŞIKLI GÖKÇE İNŞAAT SANAYİ VE TİCARET LİMİTED ŞİRKETİ"),
        (TITLE, "IŞIKLI GÖKÇE TURİZM SAN. VE TİC. A.Ş."),
        ("YILDIZ SEYAHAT TURİZM LTD. ŞTİ.", "YALDIZ SEYAHAT TURİZM LTD. ŞTİ."),
        ("ADA TURİZM LTD. ŞTİ.", "ŞADA TURİZM A.Ş."),
        ("CAN TURİZM LTD. ŞTİ.", "SAN TURİZM LTD. ŞTİ."),
        (TITLE, "..."),
    ],
)
def test_shared_words_do_not_make_two_companies_match(one, other):
    assert title_match(one, other) < 80


def test_a_joint_stock_company_matches_its_abbreviation():
    assert title_match("Kırlangıç Seyahat A.Ş.", "KIRLANGIÇ SEYAHAT ANONİM ŞİRKETİ") == 100


def test_a_turkish_letter_that_ocr_lost_still_matches():
    assert title_match("ÇAĞRI TURİZM LTD. ŞTİ.", "ÇARI TURIZM LIMITED SIRKETI") >= 80
