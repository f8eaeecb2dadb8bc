"""Warnings of what a valid rule reads but will probably never find. None of them stops a rule from being saved."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from pydantic import BaseModel, Field
from rapidfuzz import fuzz, process, utils
from sqlalchemy.orm import Session

from muhur.base.refusals import N_
from muhur.core.web.phrasing import Phrasing
from muhur.desks.screening.engine.editing import terms, traffic
from muhur.desks.screening.engine.lookups import service as lookups
from muhur_oracle.rules import codes, counters, places
from muhur_oracle.rules.conditions import Condition, View, comparisons, fields_of
from muhur_oracle.rules.counters import Counter
from muhur_oracle.rules.fields import META, POINTS, Desk
from muhur_oracle.rules.policy import Rule, RulePolicy

MOST_OF_A_KIND = 10

_MESSAGES = {
    "unseen_detail": N_("Recent traffic has no detail “%(found)s”."),
    "unseen_event_type": N_("Recent traffic has no event of the type “%(found)s”."),
    "unknown_country": N_("“%(found)s” is not the code of a country."),
    "unknown_currency": N_("“%(found)s” is not the code of a currency."),
    "no_ip_countries": N_("No table of IP addresses' countries is imported, so no address has a country."),
    "no_points": N_("No active rule gives points here, so the total is always 0."),
}
_NEAREST = N_("Did you mean “%(nearest)s”?")

_Finding = tuple[str, str, str | None]
"""A code, what was found, and what was probably meant."""


class RuleWarning(BaseModel):
    code: str = Field(description=f"One of {', '.join(f'`{code}`' for code in _MESSAGES)}. More may be added.")
    found: str = Field(description="The key, type, code or field that it is about.")
    nearest: str | None = Field(description="The most similar key or type in recent traffic, if one is similar.")
    message: str


def of_rule(session: Session, rule: Rule, policy: RulePolicy, say: Phrasing) -> list[RuleWarning]:
    condition = rule.compiled(policy.lists)
    read = _desks_by_field(condition, rule.desks)
    findings = [
        *_unseen_details(session, read),
        *_unseen_types(session, read, rule.desks),
        *_unknown_codes(condition),
        *_never_filled(session, read, rule, policy),
    ]
    found = []
    for code, text, nearest in dict.fromkeys(findings):
        message = say.sentence(_MESSAGES[code], {"found": text})
        message += f" {say.sentence(_NEAREST, {'nearest': nearest})}" if nearest else ""
        found.append(RuleWarning(code=code, found=text, nearest=nearest, message=message))
    return found


def _desks_by_field(condition: Condition, desks: Collection[Desk]) -> dict[str, set[Desk]]:
    """Each field that is read, also inside a counter, with the desks whose events would have to give it."""
    read = defaultdict[str, set[Desk]](set)
    for name in fields_of(condition):
        read[name].update(desks)
        if counter := Counter.named(name):
            read[counter.by].update(desks)
            for of in (places.LATITUDE, places.LONGITUDE) if counter.measure == "km" else filter(None, [counter.of]):
                read[of].update(counter.source(desk)[0] for desk in desks)
                read[of].update([Desk.PAYMENTS] if counter.what == counters.REJECTIONS else [])
    return dict(read)


def _unseen_details(session: Session, read: dict[str, set[Desk]]) -> Iterator[_Finding]:
    named = {name.removeprefix(META): desks for name, desks in read.items() if name.startswith(META)}
    offered = {desk: traffic.details(session, desk) for desk in set().union(*named.values())}
    keys = filter(terms.KEY.fullmatch, named)
    unseen = [key for key in keys if not any(key in offered[desk] for desk in named[key])][:MOST_OF_A_KIND]
    for desk in offered:
        if asked := [key for key in unseen if desk in named[key]]:
            rare = traffic.with_details(session, desk, asked)
            unseen = [key for key in unseen if key not in rare]
    for key in unseen:
        yield "unseen_detail", key, _nearest(key, [each for desk in sorted(named[key]) for each in offered[desk]])


def _unseen_types(session: Session, read: Collection[str], desks: Collection[Desk]) -> Iterator[_Finding]:
    counted = []
    for counter in filter(None, map(Counter.named, read)):
        sources = {counter.source(desk) for desk in desks}
        if counter.what != counters.REJECTIONS and all(desk is Desk.EVENTS for desk, _ in sources):
            counted += [kind for _, kind in sources if kind]
    seen = traffic.event_types(session) if counted else []
    for kind in [kind for kind in counted if kind not in seen][:MOST_OF_A_KIND]:
        yield "unseen_event_type", kind, _nearest(kind, seen)


def _unknown_codes(condition: Condition) -> Iterator[_Finding]:
    for test in comparisons(condition):
        if test.view is View.TEXT and test.field in ("cardCountry", "ipCountry"):
            unknown = [each for each in test.operand if not codes.is_assigned_country(codes.country(each))]
            yield from (("unknown_country", each, None) for each in sorted(unknown)[:MOST_OF_A_KIND])
        elif test.field == "currency" and test.view in (View.TEXT, View.PATTERN):
            plain = test.operand if test.view is View.TEXT else [each for each in test.written if "*" not in each]
            unknown = [each for each in plain if not codes.is_currency(codes.currency(each))]
            yield from (("unknown_currency", each, None) for each in sorted(unknown)[:MOST_OF_A_KIND])


def _never_filled(session: Session, read: Collection[str], rule: Rule, policy: RulePolicy) -> Iterator[_Finding]:
    if "ipCountry" in read and not lookups.has_ip_countries(session.connection()):
        yield "no_ip_countries", "ipCountry", None
    if POINTS in read and not giving_points(policy, rule, rule.desk):
        yield "no_points", POINTS, None


def giving_points(policy: RulePolicy, reader: Rule, desk: Desk) -> list[Rule]:
    """The rules that make up the total that `reader` sees, once it has replaced the rule with its id."""
    acting = (rule for rule in policy.rules if rule.points and rule.is_active and not rule.is_shadow)
    return [rule for rule in acting if rule.rule_id != reader.rule_id and desk in rule.desks]


def _nearest(text: str, options: list[str]) -> str | None:
    found = process.extractOne(text, options, scorer=fuzz.ratio, processor=utils.default_process, score_cutoff=60)
    return found[0] if found else None
