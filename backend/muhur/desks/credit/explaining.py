"""A score as its holder reads it: each factor's share, what would raise it, and its course over time."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from sqlalchemy.orm import Session

from muhur.core.ledger import policies
from muhur.core.ledger.models import Decision
from muhur.core.web import decision_views
from muhur.core.web.phrasing import Phrasing
from muhur.desks.credit import service
from muhur.desks.credit.models import Account
from muhur_oracle.judges.credit_policy import CreditPolicy

CHART_POINTS = 9
CHART_DAYS = 365


@dataclass(frozen=True)
class Share:
    name: str
    points: int
    most: int
    sentence: str
    advice: str


def explain(session: Session, say: Phrasing, account: Account, day: date | None) -> dict[str, Any]:
    """The score as it stands, or as it stood on a past day."""
    as_of = min(day, account.scored_on) if day and account.scored_on else account.scored_on
    scores = service.history(session, account, until=as_of or date.min)
    decision = session.get(Decision, scores[-1].decision_id) if scores else None
    shares = _shares(session, say, decision) if decision else []
    return {
        **decision_views.details(session, decision),
        "account": account,
        "as_of": as_of,
        "measured_on": scores[-1].day if scores else None,
        "shares": shares,
        "total": sum(share.points for share in shares),
        "gains": sorted((each for each in shares if each.points < each.most), key=_urgency),
        "course": course(scores, as_of) if scores and as_of else [],
    }


def course(scores: Sequence[service.SealedScore], last: date) -> list[tuple[date, int]]:
    """The score on evenly spaced days of the last year, since a day with no change has no row."""
    span = min((last - scores[0].day).days, CHART_DAYS)
    stride = max(1, -(-span // (CHART_POINTS - 1)))
    days = [date.fromordinal(last.toordinal() - ago) for ago in reversed(range(0, span + 1, stride))]
    return [(day, next(each.score for each in reversed(scores) if each.day <= day)) for day in days]


def _urgency(share: Share) -> tuple[bool, int]:
    """A sort key: factors that cost points come first, then those that have the most points still to earn."""
    return share.points >= 0, share.points - share.most


def _shares(session: Session, say: Phrasing, decision: Decision) -> list[Share]:
    reference = decision.entry.envelope["policy"]
    rules = CreditPolicy.model_validate(policies.version(session, reference["name"], reference["version"]).body)
    best = {
        "base": rules.score.base,
        "debt": max(rules.debt.none, rules.debt.cover_percent[-1].points),
        **{name: getattr(rules, name).most for name in ("age", "payments", "stability", "variety", "deposits")},
    }
    shares = []
    for reason in decision.reasons:
        name = reason["signal"].removeprefix("credit_")
        values = {key: say.number(round(Decimal(value))) for key, value in reason["values"].items()}
        settings = {key: say.number(value) for key, value in getattr(rules, name, ()) if isinstance(value, int)}
        advice = say.word(f"credit_advice.{'overdue' if values.get('unpaid', '0') != '0' else name}", **settings)
        sentence = say.reason({**reason, "values": values})
        shares.append(Share(name, reason["points"], best.get(name, 0), sentence, advice))
    return shares
