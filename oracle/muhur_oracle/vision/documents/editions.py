"""What the two documents call themselves and their fields, in the editions that we know of."""

from typing import Literal

from rapidfuzz import fuzz

from muhur_oracle.vision.documents.labels import Form, Wordings, letters
from muhur_oracle.vision.documents.layout import Layout

Kind = Literal["tax_certificate", "agency_licence", "unknown"]

WORDINGS: dict[Kind, Wordings] = {
    "tax_certificate": {
        "company": ("Ticaret Ünvanı", "Ticari Ünvanı", "Ünvanı", "Ünvan", "Adı Soyadı Ünvanı"),
        "person": ("Adı Soyadı", "Adı ve Soyadı", "Mükellefin Adı Soyadı"),
        "number": ("Vergi Kimlik No", "Vergi Kimlik Numarası", "Vergi Kimlik", "Vergi No", "Vergi Numarası", "VKN"),
        "identity": ("TC Kimlik No", "TC Kimlik Numarası", "TC Kimlik", "TCKN"),
        "date": ("İşe Başlama Tarihi", "İşe Başlama", "İşe Başlangıç Tarihi"),
        "years": ("Takvim Yılı", "Yılı", "Yıl"),
        "other": (
            *("Mükellefin", "İş Yeri Adresi", "Adresi", "Vergi Türü", "Vergi Dairesi", "Faaliyet Kod ve Adları"),
            *("Ana Faaliyet Kodu ve Adı", "Ana Faaliyet", "Beyan Olunan Matrah", "Tahakkuk Eden Vergi", "Onay Kodu"),
        ),
    },
    "agency_licence": {
        "company": (
            *("Sahibinin Adı", "Sahibi", "Sahibinin Adı Soyadı", "Sahibinin Ünvanı", "İşletme Sahibi", "Belge Sahibi"),
            *("Acenta Sahibi", "Ticaret Ünvanı", "Ticari Ünvanı", "Şirket Ünvanı", "Firma Ünvanı", "İşleteni"),
        ),
        "number": ("Belge No", "Belge Numarası", "İşletme Belgesi No", "İşletme Belge No", "TÜRSAB No"),
        "date": ("Düzenleme Tarihi", "Düzenlenme Tarihi", "Tanzim Tarihi"),
        "second_date": ("Veriliş Tarihi", "Belge Tarihi", "Tarih", "Tarihi"),
        "other": (
            *("Ünvanı", "Acenta Ünvanı", "Acenta Adı", "Acentanın Adı", "Seyahat Acentası Ünvanı", "Adresi", "Adres"),
            *("Merkezi", "Grubu", "İlk Belge Alış Tarihi", "İlk Belge Tarihi", "Düzenleme Nedeni", "Şube No"),
        ),
    },
}
_MARKS: dict[Kind, tuple[str, ...]] = {
    "tax_certificate": ("Vergi Levhası", "Gelir İdaresi"),
    "agency_licence": ("İşletme Belgesi", "Seyahat Acentası İşletme", "Turizm Bakanlığı"),
}
_NEEDED: dict[Kind, tuple[str, ...]] = {
    "tax_certificate": ("VERGILEVHASI", "BEYANOLUNANMATRAH"),
    "agency_licence": ("SEYAHATACENTA",),
}


def kind_of(layout: Layout) -> Kind:
    """The kind of document, by its heading and its labels together.

    Either alone would mislead: an invoice has a tax number too, and a hotel has an operating licence.
    """
    text = "".join(letters(line.text) for line in layout.lines)

    def shows(phrase: str) -> bool:
        return len(text) >= len(phrase) and fuzz.partial_ratio(letters(phrase), text) >= 84

    evidence: dict[Kind, int] = {"unknown": 2}
    for kind, marks in _MARKS.items():
        if any(map(shows, _NEEDED[kind])):
            names = {label.name for label in Form(layout.lines, WORDINGS[kind]).labels}
            headings = sum(map(shows, marks))
            evidence[kind] = 2 * headings + len(names) if headings or len(names) > 4 else 0
    return max(evidence, key=lambda kind: evidence[kind])
