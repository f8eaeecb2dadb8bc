"""By which channels this installation can reach a person, and at what time of day."""

from datetime import datetime, time, timedelta

import phonenumbers
from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.platform import Platform
from muhur.base.settings import Settings
from muhur.core.people.models import Person
from muhur.shared.messages.models import Channel, Endpoint


def available(platform: Platform, session: Session) -> list[Channel]:
    settings = platform.settings
    is_set = {Channel.TEXT: settings.sms_url, Channel.EMAIL: settings.smtp_url, Channel.WEBHOOK: endpoints(session)}
    return [channel for channel, setting in is_set.items() if setting]


def endpoints(session: Session, *, carrying: bool = True) -> list[int]:
    """A disabled endpoint carries nothing, so that staff see who was not reached."""
    query = select(Endpoint.id).where(Endpoint.takes_messages == carrying)
    if carrying:
        query = query.where(Endpoint.disabled_at.is_(None))
    return list(session.scalars(query.with_for_update(read=True, key_share=True)))


def recipient(person: Person, channel: str) -> str | None:
    if channel == Channel.TEXT:
        return person.phone if person.phone and not _is_landline(person.phone) else None
    return person.email if channel == Channel.EMAIL else person.phone or person.email


def can_reach(platform: Platform, session: Session, person: Person) -> bool:
    return any(recipient(person, channel) for channel in available(platform, session))


def waits_for_daytime(person: Person, channel: str) -> bool:
    """An operator's own carrier may send a text too, so its messages wait if the person has a phone."""
    return channel != Channel.EMAIL and person.phone is not None


def next_daytime(settings: Settings) -> datetime:
    """Now, or else the next moment at which a text may be sent."""
    start, end = map(int, settings.text_hours.split("-"))
    now = clock.now().astimezone(settings.timezone)
    if start <= now.hour < end:
        return now
    return datetime.combine(now.date() + timedelta(days=now.hour >= end), time(start), settings.timezone)


def _is_landline(phone: str) -> bool:
    return phonenumbers.number_type(phonenumbers.parse(phone)) == phonenumbers.PhoneNumberType.FIXED_LINE
