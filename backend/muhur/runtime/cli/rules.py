"""`muhur rules`."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from muhur.base.refusals import SetupError
from muhur.runtime.cli.importing import DayFirst, DecimalMark, Encoding
from muhur.runtime.cli.options import Json

if TYPE_CHECKING:
    from zoneinfo import ZoneInfo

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
) -> None:
    """Run rules over a file of events, in time order. Nothing is stored."""
    from muhur_oracle.rules import files
    from muhur_oracle.rules.evidence import Event
    from muhur_oracle.rules.fields import Desk
    from muhur_oracle.rules.payment import Payment
    from muhur_oracle.rules.policy import RulePolicy
    from muhur_oracle.rules.rulebook import Rulebook
    from muhur_oracle.tables import TableOptions, read_table

    zone, options, named = _zone(), TableOptions(encoding, decimal_mark, day_first), {}
    if lists is not None:
        with _reading(lists) as data:
            named = files.lists_from(read_table(data, files.LIST_COLUMNS, options=options))
    with _reading(rules) as data:
        found = files.rules_from(read_table(data, files.RULE_COLUMNS, options=options), named)
    payments = payments or {rule.desk for rule in found} == {Desk.PAYMENTS}
    model, columns = (Payment, files.PAYMENT_COLUMNS) if payments else (Event, files.EVENT_COLUMNS)
    with _reading(events) as data:
        sent = files.evidence_from(model, read_table(files.with_meta_as_text(data), columns, options=options), zone)

    for item, verdict in files.run(Rulebook(RulePolicy().but(rules=found, lists=named), model.desk), sent, zone):
        fired = [rule.rule_id for rule in verdict.fired]
        if as_json:
            line = {
                "triggered_rules": fired,
                "selected_action": verdict.action,
                "suppressed_actions": verdict.suppressed,
            }
            print(json.dumps({"event_id": item.reference, **line}))
        else:
            suppressed = f"  (suppressed: {', '.join(verdict.suppressed)})" if verdict.suppressed else ""
            print(f"{item.reference:<12} {verdict.action or '-':<16} {', '.join(fired)}{suppressed}".rstrip())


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
