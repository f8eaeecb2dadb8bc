"""What a name in a condition stands for, and what was probably meant by one that stands for nothing."""

import re
from datetime import timedelta

from rapidfuzz import fuzz, process, utils
from rapidfuzz.distance import OSA

from muhur_oracle.rules import counters
from muhur_oracle.rules.counters import Counter
from muhur_oracle.rules.errors import ConditionError
from muhur_oracle.rules.fields import FIELDS, META, TRUTHS, Desk, Field, Kind

_OF_MEASURE = {"avg": Field(Kind.AVERAGE), "new": Field(Kind.CHOICE, TRUTHS)}
_WITH_NO_WINDOW = ("seconds_since_last_payment", "seconds_since_last_login", "km_from_last", "frauds_in_a_row")


def field_named(name: str, desk: Desk) -> Field | None:
    if name.startswith(META):
        return Field(Kind.META)
    if (counter := Counter.named(name)) is None:
        return FIELDS[desk].get(name)
    needed = counter.of if counter.measure == "new" else counter.by
    if needed in counters.OTHER_SUBJECTS and needed not in FIELDS[desk]:
        return None
    return _OF_MEASURE.get(counter.measure, Field(Kind.NUMBER))


def checked(name: str, desk: Desk, place: int) -> Field:
    field, counter = field_named(name, desk), Counter.named(name)
    if field is None or (counter and _is_a_slip(counter.what)):
        raise ConditionError("unknown_field", place, found=name[:60], nearest=nearest(name, desk))
    if counter and not timedelta() < counter.window <= counters.MAX_WINDOW:
        raise ConditionError("bad_window", place, limit=counters.MAX_WINDOW.days)
    return field


def nearest(name: str, desk: Desk) -> str:
    length = next(iter(re.findall(r"[0-9]{1,4}", name)), "15")
    # Any word after `by` or `distinct` may be a key of `meta`, but only one that is far from every subject's name.
    words = re.findall(r"_(?:by|distinct)_(?:meta_)?(\w+?)(?=_by_|$)", name)
    known = [*counters.SUBJECTS, *(each for each in counters.OTHER_SUBJECTS if each in FIELDS[desk])]
    subjects = [*known, *(f"meta_{word}" for word in words[:2] if not _is_near(word, known))]
    bys = ["", *(f"_by_{subject}" for subject in subjects)]
    measures = ["count", *counters.OF_MONEY, *(f"distinct_{subject}" for subject in subjects)]
    whats = [*counters.USUAL, counters.REJECTIONS, f"{counters.HONEST}payments"]
    what = _closest(re.split(r"_[0-9]", name)[0], whats)
    options = [*FIELDS[desk], *([META + name.partition(".")[2]] if "." in name else [])]
    options += [each + by for each in _WITH_NO_WINDOW for by in bys]
    options += [
        f"{what}_{length}{unit}_{each}{by}" for unit in ("min", "h", "d", "s") for each in measures for by in bys
    ]
    return _closest(name, options)


def looks_like_a_field(name: str, desk: Desk) -> bool:
    return "." in name or _is_near(name, list(FIELDS[desk]))


def _is_near(name: str, options: list[str]) -> bool:
    return fuzz.ratio(name, _closest(name, options), processor=utils.default_process) >= 75


def _closest(name: str, options: list[str]) -> str:
    return process.extract(name, options, scorer=fuzz.ratio, processor=utils.default_process, limit=1)[0][0]


def _is_a_slip(counted: str) -> bool:
    """Whether a counter's name looks like a typo. Any event type can be counted, so `paymnts` would silently be 0."""
    return any(OSA.distance(counted, usual) == 1 for usual in counters.USUAL)
