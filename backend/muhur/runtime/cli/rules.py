"""`muhur rules`."""

import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from muhur.base.refusals import SetupError
from muhur.runtime.cli.importing import DayFirst, DecimalMark, Encoding
from muhur.runtime.cli.options import Json

if TYPE_CHECKING:
    from zoneinfo import ZoneInfo

    from muhur_oracle.rules.input_warnings import InputWarning
    from muhur_oracle.rules.rulebook import Verdict
    from muhur_oracle.tables import Column, Row

T = TypeVar("T")

app = typer.Typer(help="Rules, with no server.", no_args_is_help=True)


@app.command("eval")
def evaluate(
    rules: Annotated[Path, typer.Argument(help="A table of rule_id, condition, action, priority and is_active.")],
    events: Annotated[Path, typer.Argument(help="A table of events; of payments, where all rules are for payments.")],
    lists: Annotated[Path | None, typer.Option(help="Named lists: a table of list and item.")] = None,
    payments: Annotated[bool, typer.Option("--payments", help="The table holds payments.")] = False,
    encoding: Encoding = None,
    decimal_mark: DecimalMark = None,
    day_first: DayFirst = None,
    as_json: Json = False,
    outcomes: Annotated[
        Path | None, typer.Option(help="What is known as fraud, as `import outcomes` takes it.")
    ] = None,
    rates: Annotated[Path | None, typer.Option(help="Daily rates, as `import rates` takes them.")] = None,
    ip_countries: Annotated[Path | None, typer.Option(help="Blocks, as `import ip_countries` takes them.")] = None,
    bins: Annotated[Path | None, typer.Option(help="BINs, as `import bins` takes them.")] = None,
) -> None:
    """Run rules over a file of events, in time order. Nothing is stored."""
    from muhur.base import clock
    from muhur_oracle.judges import rules_2
    from muhur_oracle.rules import files, lookup_rows
    from muhur_oracle.rules.evidence import Event
    from muhur_oracle.rules.fields import Desk
    from muhur_oracle.rules.lookups import Lookups, missing_rate
    from muhur_oracle.rules.payment import Payment
    from muhur_oracle.rules.policy import RulePolicy
    from muhur_oracle.tables import TableOptions, read_file

    zone, options = _zone(), TableOptions(encoding, decimal_mark, day_first)

    def read(
        file: Path | None,
        columns: list["Column"],
        make: Callable[[Iterable["Row"]], T],
        prepare: Callable[[bytes], bytes] = bytes,
    ) -> T:
        if file is None:
            return make([])
        with _reading(file) as data:
            table = read_file(prepare(data), columns, options=options)
            if table.skipped:
                typer.echo(f"{file}: skipped columns, which no rule sees: {', '.join(table.skipped)}.", err=True)
            return make(table.rows)

    named = read(lists, files.LIST_COLUMNS, files.lists_from)
    found = read(rules, files.RULE_COLUMNS, lambda rows: files.rules_from(rows, named))
    payments = payments or {rule.desks for rule in found if len(rule.desks) == 1} == {(Desk.PAYMENTS,)}
    model, columns = (Payment, files.PAYMENT_COLUMNS) if payments else (Event, files.EVENT_COLUMNS)
    sent = read(events, columns, lambda rows: files.evidence_from(model, rows, zone), files.with_meta_as_text)
    known = read(outcomes, files.OUTCOME_COLUMNS, lambda rows: files.outcomes_from(rows, zone))
    tables = Lookups(
        read(rates, lookup_rows.RATE_COLUMNS, lookup_rows.rates_from),
        read(ip_countries, lookup_rows.IP_COUNTRY_COLUMNS, lookup_rows.ip_boundaries_from, lookup_rows.with_ip_header),
        read(bins, lookup_rows.BIN_COLUMNS, lookup_rows.bins_from),
    )

    book, now = rules_2.rulebook(RulePolicy().but(rules=found, lists=named), model.desk), clock.now()
    for item, verdict in files.run(book, sent, zone, tables, known):
        warnings = item.warnings(zone, now)
        if tables.has_rates:
            warnings += missing_rate(
                values := item.values(), tables.of(values, item.moment(zone, now).astimezone(zone).date())
            )
        print((_as_json if as_json else _as_text)(str(item.reference), verdict, warnings))


def _as_json(reference: str, verdict: "Verdict", warnings: list["InputWarning"]) -> str:
    line: dict[str, object] = {
        "event_id": reference,
        "triggered_rules": [rule.rule_id for rule in verdict.fired],
        "selected_action": verdict.action,
        "suppressed_actions": verdict.suppressed,
    }
    if verdict.points is not None:
        line |= {"points": verdict.points, "point_shares": verdict.shares}
    if verdict.opens_case:
        line["opens_case"] = True
    if warnings:
        line["warnings"] = list(map(asdict, warnings))
    return json.dumps(line)


def _as_text(reference: str, verdict: "Verdict", warnings: list["InputWarning"]) -> str:
    fired = [rule.rule_id if rule.points is None else f"{rule.rule_id} {rule.points:+}" for rule in verdict.fired]
    notes = [
        f"points: {verdict.points}" if verdict.shares else "",
        "opens a case" if verdict.opens_case else "",
        f"suppressed: {', '.join(verdict.suppressed)}" if verdict.suppressed else "",
        *(f"{warning.field}: {warning.message}" for warning in warnings),
    ]
    line = f"{reference:<12} {verdict.action or '-':<16} {', '.join(fired)}"
    return (line + "".join(f"  ({note})" for note in notes if note)).rstrip()


def _zone() -> "ZoneInfo":
    from pydantic import ValidationError

    from muhur.base.settings import Settings

    try:
        return Settings().timezone
    except ValidationError as error:
        first = error.errors()[0]
        raise SetupError(f"MUHUR_{str(first['loc'][0]).upper()}: {first['msg']}") from None


@contextmanager
def _reading(file: Path) -> Iterator[bytes]:
    from muhur_oracle.tables import MAX_BYTES, TableError

    with file.open("rb") as opened:
        data = opened.read(MAX_BYTES + 1)
    try:
        yield data
    except TableError as error:
        raise SetupError(f"{file}: {error}") from None
