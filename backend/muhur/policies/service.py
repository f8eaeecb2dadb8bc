"""The one store of policies. A version enters the ledger before any decision can use it."""

from typing import Any

from pydantic import BaseModel
from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.database.queries import take_turn
from muhur.decisions import service as decisions
from muhur.platform import Platform
from muhur.policies.models import Policy
from muhur.refusals import N_, NotFound, Refusal
from muhur_oracle.card_numbers import holds_card_number
from muhur_oracle.ledger import entry


class HoldsCardNumber(Refusal):
    message = N_("A full card number is never taken. Use your own token for the card, or its first digits as cardBin.")


def body_of(policy: BaseModel) -> dict[str, Any]:
    """To store. What is sealed can never be taken out again."""
    if holds_card_number(body := policy.model_dump(mode="json")):
        raise HoldsCardNumber
    return body


def models(platform: Platform) -> dict[str, type[BaseModel]]:
    return {name: model for feature in platform.features for name, model in feature.policies.items()}


def model_of(platform: Platform, name: str) -> type[BaseModel]:
    if (model := models(platform).get(name)) is None:
        raise NotFound
    return model


def latest(session: Session, name: str) -> Policy | None:
    return session.scalar(select(Policy).where(Policy.name == name).order_by(Policy.version.desc()).limit(1))


def in_force(session: Session, name: str) -> Policy:
    policy = latest(session, name)
    if policy is None:
        raise NotFound
    return policy


def version(session: Session, name: str, number: int) -> Policy:
    policy = session.scalar(select(Policy).where(Policy.name == name, Policy.version == number))
    if policy is None:
        raise NotFound
    return policy


def publish(session: Session, name: str, rules: BaseModel, by: str) -> Policy:
    """With no review. What a person or a program asks for goes through `changes.submit`."""
    take_turn(session, f"policy:{name}")
    body, previous = body_of(rules), latest(session, name)
    if previous is not None and previous.body == body:
        return previous
    number = previous.version + 1 if previous else 1
    policy = Policy(name=name, version=number, body=body, hash=entry.policy_hash(body), by=by)
    session.add(policy)
    decisions.append(session, entry.POLICY_KIND, name, {"by": by}, body, policy=policy.reference)
    session.flush()
    return policy


def publish_default(session: Session, name: str, model: type[BaseModel]) -> None:
    take_turn(session, f"policy:{name}")
    if latest(session, name) is None:
        publish(session, name, model(), "default")
