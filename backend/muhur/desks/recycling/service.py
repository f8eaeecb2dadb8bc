"""Making a declaration."""

import secrets
from datetime import timedelta
from hashlib import sha256

from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from muhur.base import clock, typed
from muhur.base.database.queries import find
from muhur.base.refusals import N_, Refusal
from muhur.core.ledger import decisions
from muhur.core.people.models import Person
from muhur.desks.recycling import rewards
from muhur.desks.recycling.models import Declaration, DeclarationState, PointCode

MAX_GRAMS = 1_000_000
MAX_A_DAY = 20


class NoWeight(Refusal):
    field = "kilograms"
    message = N_("Enter a weight above zero, in kilograms.")


class FinerThanAGram(Refusal):
    field = "kilograms"
    message = N_("Enter the weight to the nearest gram at most, such as 2,5.")


class AbsurdWeight(Refusal):
    field = "kilograms"
    message = N_("That is more than a tonne. Enter the weight in kilograms, not in grams.")


class OverTheCap(Refusal):
    field = "kilograms"
    message = N_("One day's rewards cover at most %(limit)s kg of this type. Check the weight, or declare that much.")


class RewardsPaused(Refusal):
    status = 409
    message = N_("No rewards are being given at the moment.")


class BannedFromRecycling(Refusal):
    status = 403
    message = N_("You are banned from recycling rewards, so you cannot make a declaration.")


class TooManyDeclarations(Refusal):
    status = 429
    message = N_("You can make at most %(limit)s declarations in 24 hours.")


def typed_grams(kilograms: str) -> int:
    grams = typed.number(kilograms, "kilograms") * 1000
    if grams <= 0:
        raise NoWeight
    if grams > MAX_GRAMS:
        raise AbsurdWeight
    if grams != int(grams):
        raise FinerThanAGram
    return int(grams)


def rate_of(session: Session, waste_type: str) -> int:
    rate = rewards.rates(session).get(waste_type)
    if rate is None:
        raise typed.NotAChoice("waste_type")
    return rate


def declare(
    session: Session, person_id: int, code: PointCode, waste_type: str, kilograms: str, form_id: str = ""
) -> Declaration:
    """Record a declaration. The same form sent again, as after a lost response, returns the first declaration."""
    person = find(session, Person, person_id, lock=True)
    if rewards.is_banned(session, person.wallet):
        raise BannedFromRecycling
    rate, grams, cap = rate_of(session, waste_type), typed_grams(kilograms), rewards.caps(session)["citizenCap"]
    if not cap:
        raise RewardsPaused
    if rate * grams // 1000 > cap:
        raise OverTheCap(limit=cap // rate)
    seed = (form_id or secrets.token_hex(16), person.id, code.id, waste_type, grams)
    reference = f"0x{sha256(ascii(seed).encode()).hexdigest()}"
    if earlier := session.scalar(select(Declaration).where(Declaration.reference == reference)):
        return earlier
    recent = (Declaration.person_id == person.id, Declaration.created_at > clock.now() - timedelta(days=1))
    if session.execute(select(func.count(Declaration.id)).where(*recent)).scalar_one() >= MAX_A_DAY:
        raise TooManyDeclarations(limit=MAX_A_DAY)
    declaration = Declaration(reference=reference, person=person, code=code, waste_type=waste_type, grams=grams)
    session.add(declaration)
    facts = {"declaration": reference, "code": code.id, "waste_type": waste_type, "grams": grams}
    decisions.record(session, person, "recycling.declared", {}, facts)
    return declaration


def matching(
    person_id: int | None = None, state: DeclarationState | None = None, point_id: int | None = None
) -> Select[Declaration]:
    query = select(Declaration)
    if person_id is not None:
        query = query.where(Declaration.person_id == person_id)
    if point_id is not None:
        query = query.join(PointCode).where(PointCode.point_id == point_id)
    return query if state is None else query.where(Declaration.state == state)
