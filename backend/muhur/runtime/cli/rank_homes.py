"""`muhur rank-homes`: ranks the meters of a file for visits, with no server, database or settings."""

import gzip
import json
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, TypeVar

import typer

from muhur.base.refusals import SetupError
from muhur.runtime.cli.importing import DayFirst, DecimalMark, Encoding

if TYPE_CHECKING:
    from muhur_oracle.ranking import Ranking
    from muhur_oracle.ranking.files import Verdicts

_Read = TypeVar("_Read")


def rank_homes(
    readings: Annotated[Path, typer.Argument(help="A table of serial, date and index.")],
    verdicts: Annotated[Path | None, typer.Option(help="A table of serial and is_fraud, for some meters.")] = None,
    language: Annotated[Literal["en", "tr"], typer.Option(help="Of the reasons.")] = "en",
    encoding: Encoding = None,
    decimal_mark: DecimalMark = None,
    day_first: DayFirst = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a line of JSON for each meter.")] = False,
) -> None:
    """Rank meters for visits, each with its reasons. Nothing is stored."""
    from muhur.core.web.language import translations
    from muhur.desks.water.ranks.words import WORDS
    from muhur_oracle import ranking
    from muhur_oracle.ranking import files
    from muhur_oracle.tables import TableOptions
    from muhur_oracle.tables.model import shorten

    options = TableOptions(encoding, decimal_mark, day_first)
    serials, found = _read(readings, lambda data: files.read_readings(data, options))
    given = None if verdicts is None else _read(verdicts, lambda data: files.read_verdicts(data, serials, options))
    ranked = ranking.rank_homes(found, None if given is None else given.by_home)
    if given is not None:
        _report_verdicts(given, ranked)

    sentences = {code: translations(language).gettext(sentence) for code, sentence in WORDS.items()}
    width = max(len("Serial"), *(len(shorten(serial)) for serial in serials)) if not as_json else 0
    if not as_json:
        print(f"{'Serial':<{width}}  Priority  Reasons")
    for home in ranked.homes:
        reasons = [sentences[f"signal.{reason['signal']}"] % reason["values"] for reason in home.reasons]
        if as_json:
            print(json.dumps({"serial": serials[home.home], "priority": round(home.priority, 6), "reasons": reasons}))
        else:
            below = "\n" + " " * (width + 12)
            print(f"{shorten(serials[home.home]):<{width}}  {home.priority:8.1f}  {below.join(reasons)}")


def _read(file: Path, read: Callable[[bytes], _Read]) -> _Read:
    from muhur_oracle.ranking.files import MAX_BYTES
    from muhur_oracle.tables import TableError

    try:
        with gzip.open(file) if file.suffix == ".gz" else file.open("rb") as opened:
            return read(opened.read(MAX_BYTES + 1))
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise SetupError(f"{file}: The file is cut off, damaged or not packed with gzip.") from None
    except TableError as error:
        raise SetupError(f"{file}: {error}") from None


def _report_verdicts(given: "Verdicts", ranked: "Ranking") -> None:
    from muhur_oracle.ranking import MIN_OF_EACH, MIN_VERDICTS
    from muhur_oracle.tables.model import quote

    for serials, why in ((given.unknown, "with no readings"), (given.conflicting, "marked both ways")):
        if serials:
            some = ", ".join(map(quote, serials[:3])) + (f" and {len(serials) - 3:,} more" if serials[3:] else "")
            typer.echo(f"Left out the verdicts of serials {why}: {some}.", err=True)
    frauds = sum(given.by_home.values())
    counted = f"{frauds:,} fraud and {len(given.by_home) - frauds:,} honest"
    outcomes = {
        None: f"Learnt from {ranked.learnt_from_verdicts:,} verdicts: {counted}.",
        "too_few": f"Ranked without the verdicts, which are too few: {counted}. "
        f"Learning needs {MIN_VERDICTS}, with at least {MIN_OF_EACH} of each kind.",
        "no_better": f"Ranked without the verdicts ({counted}): learning from them did not clearly improve the order.",
    }
    typer.echo(outcomes[ranked.verdicts_unused], err=True)
