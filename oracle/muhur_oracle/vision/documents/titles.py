"""Company titles as Turks write them. A title is its own name, words for its trades, and a legal form."""

import re
import unicodedata
from dataclasses import dataclass

from rapidfuzz import fuzz, process
from rapidfuzz.distance import Levenshtein

_FILLERS = "VE SANAYİ TİCARET ŞİRKETİ ŞİRKET ACENTASI ACENTESİ ACENTALIĞI ACENTELİĞİ ACENTACILIK HİZMETLERİ İŞLETMELERİ"
_FORMS = "LİMİTED ANONİM KOLLEKTİF KOMANDİT"
_TRADES = (
    "TURİZM SEYAHAT İNŞAAT TAŞIMACILIK NAKLİYAT OTOMOTİV GIDA TEKSTİL İTHALAT İHRACAT PAZARLAMA ORGANİZASYON "
    "DANIŞMANLIK OTELCİLİK EMLAK REKLAMCILIK EĞİTİM SAĞLIK YATÇILIK DENİZCİLİK HAVACILIK TARIM HAYVANCILIK "
    "BİLİŞİM TEKNOLOJİ YATIRIM TAAHHÜT KİRALAMA İŞLETMECİLİĞİ GAYRİMENKUL LOJİSTİK KUYUMCULUK ULUSLARARASI DIŞ İÇ"
)
_CONTRACTIONS = {
    "LTD": "LIMITED",
    "STI": "SIRKETI",
    "TRZ": "TURIZM",
    "TURZ": "TURIZM",
    "SAN": "SANAYI",
    "TIC": "TICARET",
}
_CONTRACTIONS |= {"INS": "INSAAT", "ITH": "ITHALAT", "IHR": "IHRACAT", "ORG": "ORGANIZASYON", "NAK": "NAKLIYAT"}
_LOOKALIKES = str.maketrans("01L58", "OIISB")


def fold(text: str) -> str:
    """Capitals with no dots, hooks or accents."""
    return "".join(char for char in unicodedata.normalize("NFKD", text.upper()) if not unicodedata.combining(char))


SPELLINGS = {fold(word): word for word in f"{_FILLERS} {_FORMS} {_TRADES} ŞTİ TİC İNŞ İTH İHR".split()}
"""The words that many companies share, by their folded form."""
_COMMON = [fold(word) for word in f"{_TRADES} {_FORMS} {_FILLERS}".split()]
_BROKEN = re.compile("|".join(rf"\b{' ?'.join(word)}\b" for word in _COMMON if len(word) > 5))
_GLUED = re.compile("|".join(sorted([*_COMMON, *_CONTRACTIONS], key=len, reverse=True)))


@dataclass(frozen=True)
class _Title:
    name: str
    turkish: str
    """Which of Ç, Ğ and Ş the title has, written as C, G and S."""
    trades: frozenset[str]
    forms: frozenset[str]


def title_match(one: str, other: str) -> int:
    """From 0 to 100. The companies' own names set the figure; their trades and legal forms can only lower it."""
    pairs = [(one, other), (_without_turkish_letters(one), other), (one, _without_turkish_letters(other))]
    whole = _match(_parts(one), _parts(other))
    # OCR that lacks Turkish letters drops all of them, so a long title that differs only in that way is a match.
    is_stripped = any(len(_letters(a)) >= 12 and _letters(a) == _letters(b) for a, b in pairs)
    return 100 if is_stripped else whole


def ends_in_legal_form(text: str) -> bool:
    return bool(re.search(r"(SIRKETI|\bSTI|LTD\W*STI|\bA\W+S)\W*$", fold(text).replace("$", "S")))


def _match(a: _Title, b: _Title) -> int:
    # A wrong letter counts double: YILDIZ and YALDIZ are two companies.
    score = max(0.0, 1 - 2 * _distance(a, b) / max(len(a.name), len(b.name))) if a.name and b.name else 0.0
    if a.trades and b.trades:
        shared = len(a.trades & b.trades)
        score *= 0.7 + 0.2 * shared / min(len(a.trades), len(b.trades)) + 0.1 * shared / len(a.trades | b.trades)
    elif a.trades or b.trades:
        score *= 0.9
    if a.forms and b.forms and a.forms != b.forms:
        score *= 0.75
    return round(100 * score)


def _distance(a: _Title, b: _Title) -> float:
    """The edit distance between the names. A missing Turkish letter was probably lost by OCR, and counts a quarter."""

    def cost(edit: str, in_a: int, in_b: int) -> float:
        is_lost = (edit == "delete" and a.name[in_a] in a.turkish) or (edit == "insert" and b.name[in_b] in b.turkish)
        return 0.25 if is_lost else 1

    return sum(cost(*edit) for edit in Levenshtein.editops(a.name, b.name).as_list())


def _parts(title: str) -> _Title:
    text = re.sub(r"\bA\W*S\W*$", " ANONIM", fold(title).replace("&", " VE ").replace("$", "S"))
    text = _BROKEN.sub(lambda word: word[0].replace(" ", ""), text)
    words: list[str] = []
    for word, dot in re.findall(r"([^\W_]+)(\.?)", text):
        # A title begins with its own name, even where that looks like an abbreviation.
        is_tail = any(earlier in _COMMON for earlier in words[1:])
        words += _spelt_out(word, is_cut=bool(dot), is_tail=is_tail) if words else _unglued(word)
    own = [word for word in words if word not in _COMMON] or words
    return _Title(
        "".join(own).translate(_LOOKALIKES),
        fold(re.sub("[^ÇĞŞçğş]", "", unicodedata.normalize("NFC", title))),
        frozenset(words) & frozenset(fold(_TRADES).split()),
        frozenset(words) & frozenset(fold(_FORMS).split()),
    )


def _spelt_out(word: str, *, is_cut: bool, is_tail: bool) -> list[str]:
    """Expand an abbreviated, misread or run-together word into the common words that it stands for.

    `is_tail` means that a common word came before. More are then likely, so a looser match is accepted.
    """
    if not _GLUED.sub("", word):
        return [_CONTRACTIONS.get(part, part) for part in _GLUED.findall(word)]
    if is_cut and len(word) >= 3 and (whole := [common for common in _COMMON if common.startswith(word)]):
        return whole[:1]
    if is_tail:
        near = process.extractOne(
            word, [*_COMMON, *_CONTRACTIONS], scorer=fuzz.ratio, score_cutoff=66 if len(word) < 4 else 75
        )
    else:
        near = process.extractOne(word, _COMMON, scorer=fuzz.ratio, score_cutoff=82) if len(word) >= 5 else None
    return [_CONTRACTIONS.get(near[0], near[0])] if near else _unglued(word)


def _unglued(word: str) -> list[str]:
    for common in _COMMON:
        if len(common) >= 6 and word.endswith(common) and word != common:
            return [*_unglued(word.removesuffix(common)), common]
    return [word]


def _without_turkish_letters(title: str) -> str:
    return title.encode("ascii", "ignore").decode()


def _letters(title: str) -> str:
    return re.sub(r"[\W_]", "", fold(title))
