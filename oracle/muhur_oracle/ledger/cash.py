"""The lira that the cash desk's contract took in and paid out, against the sealed books."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from muhur_oracle.ledger.deeds import Deed, Place
from muhur_oracle.ledger.history import History
from muhur_oracle.ledger.lines import Contradiction, Sealed
from muhur_oracle.ledger.policy_trail import seconds
from muhur_oracle.ledger.report import ExportReport, Faults, Finding, Trust
from muhur_oracle.ledger.scratch import Backlog, Scratch, StoredDict

PREFIX, ORDER_KIND = "lira.", "lira.ordered"
NOBODY = "unmatched"
"""What the entries of money whose owner is not known are about."""
DESK = "lira"
CREDITED_WITHIN_DAYS = 30
REDEEMED_WITHIN_DAYS = 1
IN_FLIGHT_SECONDS = 7 * 86_400
"""How long after an upgrade a call that the older release had ordered may still be mined."""

_STANDING = ("lira.received", "lira.corrected", "lira.reopened")


class _Booked(NamedTuple):
    """What the last entry of a payment or a payout says."""

    entry: int
    time: str
    kind: str
    kurus: int
    about: str | None


class _Order(NamedTuple):
    entry: int
    wallet: str
    amount: int
    records: list[str]


class Cash:
    def __init__(self, scratch: Scratch, history: History, report: ExportReport, faults: Faults) -> None:
        self._history, self._report, self._faults = history, report, faults
        self._books = StoredDict[str, _Booked](scratch, "books")
        self._awaited = StoredDict[str, _Booked](scratch, "awaited_cash")
        """The records that should reach the chain, and have not yet."""
        self._arrived = StoredDict[str, int](scratch, "arrived_cash")
        self._orders = StoredDict[str, list[_Order]](scratch, "cash_orders")
        self._logs = Backlog(history.deeds.cash, scratch, "unordered_cash")
        self._older = self._blank = self._last_blank = 0
        """How many logs may belong to an older release's entries, or to orders with no facts, and the last of those."""
        self._units_a_kurus = 0

    def follow(self, sealed: Sealed, *, is_older: bool) -> None:
        facts = sealed.facts
        if sealed.kind != ORDER_KIND:
            self._older += is_older
            if facts is not None and "lira" in facts:
                self._book(sealed, facts)
        elif facts is None:
            self._blank, self._last_blank = self._blank + 1, sealed.number
        else:
            self._order(sealed, facts)

    def unordered(self, last_older: Place, first_newer: Place) -> Iterator[Deed]:
        """The logs that no entry orders. The upgrade from a release that sealed no orders lies between those places."""
        yield from self._logs.unsettled(lambda deed: self._settle(deed, last_older, first_newer))

    def finish(self) -> None:
        """Point out what has waited too long. Call it after `unordered`."""
        now = self._history.time_of(self._history.block)
        for name, booked in self._awaited.each():
            is_payout = name.startswith("payout")
            days = REDEEMED_WITHIN_DAYS if is_payout else CREDITED_WITHIN_DAYS
            if now - seconds(booked.time) > days * 86_400:
                lira = Decimal(booked.kurus).scaleb(-2)
                what = f"the {name}, of {lira} lira, was booked on {booked.time[:10]} and has not reached the chain"
                self._report.point_out(Finding("lira_not_on_chain", what, [booked.entry], [booked.about or ""]))

    def _book(self, sealed: Sealed, facts: dict[str, Any]) -> None:
        name = f"payment {facts['payment']}" if "payment" in facts else f"payout {facts['payout']}"
        about = sealed.about if sealed.is_tied else None
        booked = _Booked(sealed.number, sealed.envelope["time"], sealed.kind, int(Decimal(facts["lira"]) * 100), about)
        self._books.put(name, booked, sealed.number)
        is_due = sealed.kind in _STANDING or (sealed.kind == "lira.paid_out" and facts.get("wallet"))
        if is_due and about not in (None, NOBODY) and name not in self._arrived:
            self._awaited.put(name, booked, sealed.number)
        else:
            self._awaited.discard(name)
        self._report.trust(DESK, Trust.OWN_RECORDS, sealed.kind in ("lira.received", "lira.paid_out"))

    def _order(self, sealed: Sealed, facts: dict[str, Any]) -> None:
        what, amount = "payment" if "payments" in facts else "payout", int(facts["amount"])
        records = (
            [f"payment {each}" for each in facts["payments"]] if what == "payment" else [f"payout {facts['payout']}"]
        )
        key, order = f"{what} {facts['id']}", _Order(sealed.number, facts["wallet"], amount, records)
        self._orders.put(key, [*(self._orders.find(key) or []), order], sealed.number)
        found, kinds = (
            [self._books.find(name) for name in records],
            _STANDING if what == "payment" else ("lira.paid_out",),
        )
        if what == "payout" and facts["returns"] is not None and not (found[0] and found[0].kind in kinds):
            # A payment that is given back leaves the chain before it is paid.
            found, kinds = [self._books.find(f"payment {facts['returns']}")], ("lira.returned",)
        booked = [each for each in found if each and each.kind in kinds and each.about in (None, sealed.about)]
        if not records or len(booked) < len(records) or len(set(records)) < len(records):
            raise Contradiction(f"orders a {what} on the chain that the books of this person do not have")
        self._units_a_kurus = self._units_a_kurus or 10 ** (self._history.chain.token_decimals() - 2)
        # A debt can end in a fraction of a kuruş, for which a whole one is paid.
        if not 0 <= (kurus := sum(each.kurus for each in booked)) * self._units_a_kurus - amount < self._units_a_kurus:
            raise Contradiction(
                f"orders a {what} of {amount} units, but the books have {Decimal(kurus).scaleb(-2)} lira"
            )

    def _settle(self, deed: Deed, last_older: Place, first_newer: Place) -> bool:
        history, wallet, amount = self._history, deed.facts["wallet"], deed.facts["amount"]
        orders = self._orders.find(f"{deed.what} {deed.facts['id']}") or []
        if order := next(
            (order for order in reversed(orders) if (order.wallet, order.amount) == (wallet, amount)), None
        ):
            self._arrive(order)
        elif not orders and (deed.place < last_older or self._was_in_flight(deed, first_newer)):
            self._older = max(0, self._older - 1)
            self._report.trust(DESK, Trust.OLDER_RELEASE)
        elif self._blank and (not orders or orders[-1].entry < self._last_blank):  # It may have been moved since.
            self._blank -= 1
            self._report.trust(DESK, Trust.WITHHELD)
        elif not orders or deed.place < history.epochs[self._report.epoch].opened:  # A backup may have lost its order.
            return False
        else:
            ordered = f"entry {orders[-1].entry} orders {orders[-1].amount} units for {orders[-1].wallet}"
            self._faults.add(f"{ordered}, but transaction {deed.transaction} moves {amount} units for {wallet}")
        return True

    def _was_in_flight(self, deed: Deed, first_newer: Place) -> bool:
        history = self._history
        return self._older > 0 and not history.is_after(
            deed.place[0], history.time_of(first_newer[0]) + IN_FLIGHT_SECONDS
        )

    def _arrive(self, order: _Order) -> None:
        self._report.derive(DESK)
        for name in order.records:
            if (first := self._arrived.find(name)) is not None:
                self._faults.add(f"entry {order.entry} took the {name} to the chain again, after entry {first}")
            self._arrived.put(name, order.entry, order.entry)
            self._awaited.discard(name)
