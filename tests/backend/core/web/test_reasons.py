import re

import pytest

from muhur.core.web.phrasing import Phrasing

FIGURES = re.compile(
    r"(\w+_)?(days|litres|homes|frauds|at)|percent|debt|on_time|late|unpaid|usual|lowest|types|broken|count|minutes"
    r"|under|hours|span|m3|idle|bills|index|previous|reported|real|jump|extra|visits|score|share|total"
)


@pytest.mark.sqlite_only
def test_every_value_of_a_reason_is_a_known_figure_or_is_shown_as_it_was_written(world):
    """A new value that fails here is either added to `FIGURES`, or gets a name that `Phrasing.reason` takes as text."""
    say, texts = Phrasing(world.platform, "tr"), set()
    for code, sentence in world.platform.words.items():
        names = re.findall(r"%\((\w+)\)s", sentence) if code.startswith("signal.") else []
        for name in (name for name in names if not FIGURES.fullmatch(name)):
            values = dict.fromkeys(names, "1") | {name: "1000.50"}
            assert "1000.50" in say.reason({"signal": code.removeprefix("signal."), "values": values}), (code, name)
            texts.add(name)
    assert texts >= {"rule", "shadow"}
