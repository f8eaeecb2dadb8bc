import pytest

from muhur_oracle.vision.serial_text import could_replace, resembles, shows


@pytest.mark.parametrize(
    ("text", "serial"),
    [
        ("24 518307", "24518307"),
        ("No: 24-518307", "24 518307"),
        ("245I83O7", "24518307"),
        ("24518307", "ASKİ-24518307"),
        ("k24518307 A 24", "K24518307"),
        ("SN 4071", "4071"),
    ],
)
def test_spacing_case_prefixes_and_lookalikes_do_not_hide_a_serial(text, serial):
    assert shows(text, serial)


@pytest.mark.parametrize(
    ("text", "serial"),
    [("24518308", "24518307"), ("518307", "24518307"), ("ISO 14071", "4071"), ("24518307", ""), ("m³", "--")],
)
def test_nearly_the_serial_is_no_match(text, serial):
    assert not shows(text, serial)


@pytest.mark.parametrize("text", ["24518301", "2458307", "24618801", "518307", "518307 24", "A245183O7 2024"])
def test_a_misread_hidden_or_reordered_serial_resembles_it(text):
    assert resembles(text, "24518307")


@pytest.mark.parametrize("text", ["90371642", "19 660214", "S/N: 90371642", "K90371642", "9037164 A 19", "19-660214"])
def test_another_serial_could_replace_the_enrolled_one(text):
    assert could_replace(text, "24518307")
    assert not resembles(text, "24518307")


@pytest.mark.parametrize(
    "text",
    [
        *("00414676", "0 0 4 1 4 6 7 6", "00000731"),
        *("2024", "2019-2029", "2026-03-12", "20260312", "12.03.2026", "12/03/2026"),
        *("EN 14154", "EN14154-2005", "ISO 4064-2014", "TCM 142/10-4794", "142/10-4794", "CE M19 1383", "M191383"),
        *("ABC 51372-12", "51372-12", "DE-08-MI001-PTB018", "Q3=2,5 m³/h R160", "0,814·10-5", "x0.0001"),
        *("8690123456789", "444 185 00", "9876"),
    ],
)
def test_other_print_on_a_dial_is_no_serial(text):
    assert not could_replace(text, "24518307")
