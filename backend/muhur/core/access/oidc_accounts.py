"""Staff accounts that belong to someone at the company's provider, by issuer and subject and never by name."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import clock, typed
from muhur.base.database.queries import advisory_lock
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor, Role
from muhur.base.settings import Settings
from muhur.core.access import second_factor, service
from muhur.core.access.models import Staff
from muhur.core.access.oidc_claims import Identity
from muhur.core.ledger import decisions

PROVIDER = Actor("provider", "provider", Role.ADMIN)
MAX_SUBJECT = 255


class NoProvider(Refusal):
    status = 409
    message = N_("Company sign-in is not set up here. The operator sets it up with MUHUR_OIDC_ISSUER.")


class NoRole(Refusal):
    status = 403
    message = N_("Your company has given you no role in Mühür. Ask whoever manages its sign-in service for one.")


class AccountClosed(Refusal):
    status = 403
    message = N_("Your account in Mühür is closed. An admin can reopen it.")


class NameOfOtherAccount(Refusal):
    status = 409
    message = N_(
        "Another account already has the name %(name)s. If it is yours, sign in with its password and link it on "
        "your account page. Or give an admin your company ID: %(subject)s"
    )


class SubjectTaken(Refusal):
    status = 409
    field = "subject"
    message = N_("That company sign-in already belongs to the account %(name)s. An admin has to unlink that first.")


class AlreadyLinked(Refusal):
    status = 409
    message = N_("This account is already linked to a company sign-in. An admin has to unlink it first.")


class LastAdmin(Refusal):
    status = 409
    message = N_("You are the only admin, and your company gives you another role. Nothing was linked.")


def issuer(settings: Settings) -> str:
    if settings.oidc_issuer is None:
        raise NoProvider
    return settings.oidc_issuer


def admit(session: Session, who: Identity) -> Staff | None:
    """Find or make their account, and give it the provider's role. None if they have no role.

    That is no refusal, since the withdrawal of a role must be committed.
    """
    advisory_lock(session, service.STAFF_LOCK)
    staff = _holder(session, who.issuer, who.subject)
    if staff and staff.closed_at:
        raise AccountClosed
    if staff is None:
        return _add(session, who, who.role) if who.role else None
    if who.role is None and staff.password_hash and service.admins(session) == [staff]:
        raise NoRole  # A first try with a misnamed claim must not take the only admin's password.
    if staff.password_hash:  # Or it would let them in after the provider has stopped doing so.
        service.set_password(session, PROVIDER, staff, "")
        second_factor.remove(session, PROVIDER, staff)
    if who.role is None:
        _withdraw(session, staff)
        return None
    if staff.withdrawn_at:
        staff.withdrawn_at = None
        decisions.append_about(session, "staff.role_restored", staff.actor.id, {}, {"by": PROVIDER.id})
    service.set_role(session, PROVIDER, staff, who.role)
    return staff


def link_own(session: Session, staff: Staff, who: Identity) -> None:
    if who.role is None:
        raise NoRole
    if who.role is not Role.ADMIN and service.admins(session) == [staff]:
        raise LastAdmin
    link(session, staff.actor, staff, who.issuer, who.subject)


def link(session: Session, by: Actor, staff: Staff, issuer: str, subject: str) -> None:
    """A link to a former provider is replaced."""
    subject = typed.text(subject, "subject", MAX_SUBJECT)
    if (staff.issuer, staff.subject) == (issuer, subject):
        return
    if staff.issuer == issuer:
        raise AlreadyLinked
    if other := _holder(session, issuer, subject):
        raise SubjectTaken(name=other.name)
    _tie(session, by, staff, issuer, subject)


def unlink(session: Session, by: Actor, staff: Staff) -> None:
    if by.staff_id == staff.id:
        raise service.NotOnOwnAccount
    if staff.issuer is not None:
        facts = {"by": by.id, "issuer": staff.issuer, "subject": staff.subject}
        decisions.append_about(session, "staff.unlinked", staff.actor.id, {}, facts)
        staff.issuer = staff.subject = staff.withdrawn_at = None
        service.end_sign_ins(session, staff)


def vouch(session: Session, by: Actor, staff: Staff) -> None:
    """Record an admin's word that this person has no other account."""
    if by.staff_id == staff.id:
        raise service.NotOnOwnAccount
    if staff.is_unvouched:
        staff.is_unvouched = False
        decisions.append_about(session, "staff.vouched", staff.actor.id, {}, {"by": by.id})


def may_be_one_person(session: Session, actor: Actor, other_id: str | None) -> bool:
    """Whether two accounts might be one person's: one made itself, and the provider does not know them both."""
    kind, _, number = (other_id or "").partition(":")
    if kind != "staff" or actor.staff_id is None:
        return False
    one, other = session.get_one(Staff, actor.staff_id), session.get_one(Staff, int(number))
    return (one.is_unvouched or other.is_unvouched) and (one.issuer is None or one.issuer != other.issuer)


def _holder(session: Session, issuer: str, subject: str) -> Staff | None:
    return session.scalar(select(Staff).filter_by(issuer=issuer, subject=subject).with_for_update())


def _add(session: Session, who: Identity, role: Role) -> Staff:
    try:
        staff = service.add_staff(session, PROVIDER, who.name, role, "")
    except service.UsernameTaken:
        raise NameOfOtherAccount(name=who.name, subject=who.subject) from None
    staff.is_unvouched = True
    _tie(session, PROVIDER, staff, who.issuer, who.subject)
    return staff


def _tie(session: Session, by: Actor, staff: Staff, issuer: str, subject: str) -> None:
    staff.issuer, staff.subject = issuer, subject
    facts = {"by": by.id, "issuer": issuer, "subject": subject}
    decisions.append_about(session, "staff.linked", staff.actor.id, {}, facts)


def _withdraw(session: Session, staff: Staff) -> None:
    service.end_sign_ins(session, staff)
    if staff.withdrawn_at is None:
        staff.withdrawn_at = clock.now()
        decisions.append_about(session, "staff.role_withdrawn", staff.actor.id, {}, {"by": PROVIDER.id})
