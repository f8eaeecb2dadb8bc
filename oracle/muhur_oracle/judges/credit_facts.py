"""From an account's records to the facts that the credit judge weighs.

A day is its ordinal in the operator's zone, a moment is Unix seconds and money is kuruş, so that millions of
records are quick to go through. The policy gives the windows and the amounts that are measured against.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from muhur_oracle.judges.credit_policy import CreditPolicy, Deposits, Payments

INCOMING = ("deposit", "salary", "transfer_in", "loan_payout", "term_deposit_payout", "interest")
OUTGOING = ("withdrawal", "transfer_out", "card_payment", "bill_payment", "loan_payment", "term_deposit", "fee")
BY_THE_BANK = frozenset({"interest", "fee"})
"""The holder did not choose these, so they are neither variety nor spam."""

Transaction = tuple[int, int | None, str, int]
"""Its day, its moment if it has a time of day, its type, and its amount, which is negative on the way out."""

Spell = tuple[int, int]
"""A balance, and for how many days it was held."""

_DAY_SECONDS = 86_400
_FIRST_NOON = _DAY_SECONDS // 2 - date(1970, 1, 1).toordinal() * _DAY_SECONDS


class Instalment(NamedTuple):
    due: int
    amount: int
    paid: int | None


class Loan(NamedTuple):
    granted: int
    amount: int
    instalments: Sequence[Instalment]


class TermDeposit(NamedTuple):
    opened: int
    matures: int
    amount: int
    closed: int | None


@dataclass(frozen=True, slots=True)
class Records:
    opened: int
    opening_balance: int = 0
    transactions: Sequence[Transaction] = ()
    loans: Sequence[Loan] = ()
    deposits: Sequence[TermDeposit] = ()


def first_day_in_detail(today: int, rules: CreditPolicy) -> int:
    """Of the transactions before this day, only each type's sum matters."""
    balances = (rules.stability.days, rules.stability.overdrawn_days, rules.debt.balance_days)
    return today - max(*balances, rules.burst.days, rules.small.days, _busy_days(rules))


def measure(records: Records, today: int, previous: int | None, rules: CreditPolicy) -> dict[str, Any]:
    """The facts at the end of `today`. Nothing later is seen."""
    flows: dict[int, int] = {records.opened: records.opening_balance}
    types, recent = set(), []
    recent_after = today - max(rules.burst.days, rules.small.days, _busy_days(rules))
    for transaction in records.transactions:
        day, _, kind, amount = transaction
        if day <= today:
            flows[day] = flows.get(day, 0) + amount
            types.add(kind)
            if day > recent_after and kind not in BY_THE_BANK:
                recent.append(transaction)
    closings = _closings(flows, today)
    steady = _held(closings, today - rules.stability.days)
    loans = [loan for loan in records.loans if loan.granted <= today]
    debt = sum(_owed(loan, today) for loan in loans)
    # Days before the account existed say nothing about whether its balance covers a debt.
    covering = _held(closings, max(today - rules.debt.balance_days, records.opened - 1)) if debt else []
    return {
        "day": date.fromordinal(today).isoformat(),
        "previous": previous,
        "age_days": today - records.opened,
        "debt": _lira(debt),
        "debt_cover": _lira(_median(covering)),
        **_instalments(loans, today, rules.payments),
        "usual_balance": _lira(_median(steady)),
        "lowest_balance": _lira(steady[0][0]),
        "overdrawn_days": _days_overdrawn(closings, today - rules.stability.overdrawn_days),
        "types": len(types - BY_THE_BANK),
        **_deposits(records.deposits, today, rules.deposits),
        **_spam(recent, today, rules),
    }


def _lira(kurus: int) -> str:
    return str(Decimal(kurus).scaleb(-2))


def _closings(flows: dict[int, int], today: int) -> list[tuple[int, int, int]]:
    """Each closing balance, with its first day and the day after its last."""
    days = sorted(flows)
    closings, balance = [(0, 0, days[0])], 0
    for day, until in zip(days, [*days[1:], today + 1], strict=True):
        balance += flows[day]
        closings.append((balance, day, until))
    return closings


def _held(closings: list[tuple[int, int, int]], after: int) -> list[Spell]:
    """What each day after `after` held from start to end, lowest first. Money that stays one night is in none."""
    spells, before = [], 0
    for balance, day, until in closings:
        if day > after:
            spells.append((balance if balance < before else before, 1))
            if until - day > 1:
                spells.append((balance, until - day - 1))
        elif until - 1 > after:
            spells.append((balance, until - 1 - after))
        before = balance
    spells.sort()
    return spells


def _median(spells: list[Spell]) -> int:
    left = sum(days for _, days in spells)
    for balance, days in spells:
        left -= 2 * days
        if left <= 0:
            return balance
    return 0


def _days_overdrawn(closings: list[tuple[int, int, int]], after: int) -> int:
    return sum(max(0, until - max(day, after + 1)) for balance, day, until in closings if balance < 0)


def _owed(loan: Loan, today: int) -> int:
    """A bank may send a loan's instalments all at once, or each as it falls due."""
    paid = sum(each.amount for each in loan.instalments if each.paid is not None and each.paid <= today)
    return max(loan.amount, sum(each.amount for each in loan.instalments)) - paid


def _instalments(loans: list[Loan], today: int, rules: Payments) -> dict[str, int]:
    on_time = late = unpaid = 0
    for loan in loans:
        for due, _, paid in loan.instalments:
            if paid is None or paid > today:
                unpaid += today > due + rules.grace_days
            elif paid > due + rules.grace_days:
                late += paid > today - rules.days
            else:
                on_time += today - rules.days < due <= today
    return {"on_time": on_time, "late": late, "unpaid": unpaid}


def _deposits(deposits: Sequence[TermDeposit], today: int, rules: Deposits) -> dict[str, int]:
    """Days on which some deposit was kept count once, however many there were. A broken one's days do not count."""
    days = broken = 0
    counted_to = today - rules.days
    for opened, matures, amount, closed in sorted(deposits, key=lambda deposit: deposit.opened):
        if closed is not None and closed <= today and closed < matures:
            broken += closed > today - rules.days
        elif amount >= rules.smallest * 100 and (end := min(matures, today)) > (start := max(opened, counted_to)):
            days, counted_to = days + end - start, end
    return {"deposit_days": days, "broken_deposits": broken}


def _busy_days(rules: CreditPolicy) -> int:
    """The busiest hours end within the rule's days, but may start before them."""
    return rules.busy.days + rules.busy.hours // 24 + 1


def _spam(recent: list[Transaction], today: int, rules: CreditPolicy) -> dict[str, int]:
    burst_after, small_after, under = today - rules.burst.days, today - rules.small.days, rules.small.under * 100
    by_type: dict[str, list[int]] = defaultdict(list)
    timeline, small = [], 0
    for day, moment, kind, amount in recent:
        if moment is None:
            moment = _FIRST_NOON + day * _DAY_SECONDS
        elif day > burst_after:
            by_type[kind].append(moment)
        timeline.append((moment, day))
        small += day > small_after and -under < amount < under
    timeline.sort()
    moments, busy_after, span = [moment for moment, _ in timeline], today - rules.busy.days, rules.busy.hours * 3600
    busy = (_within(moments, place, span) for place, (_, day) in enumerate(timeline) if day > busy_after)
    burst = (_most_within(sorted(each), rules.burst.minutes * 60) for each in by_type.values())
    return {"burst": max(burst, default=0), "small": small, "busy": max(busy, default=0)}


def _within(moments: list[int], last: int, seconds: int) -> int:
    return last + 1 - bisect_left(moments, moments[last] - seconds + 1)


def _most_within(moments: list[int], seconds: int) -> int:
    most = 1
    for last in range(1, len(moments)):
        most += moments[last] - moments[last - most] < seconds
    return most
