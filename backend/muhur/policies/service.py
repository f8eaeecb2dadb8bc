"""The one store of policies. A version enters the ledger before any decision can use it."""

from pydantic import BaseModel
from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.database.queries import take_turn
from muhur.decisions import service as decisions
from muhur.policies.models import Policy
from muhur.refusals import NotFound
from muhur_oracle.ledger import entry


def latest(session: Session, name: str) -> Policy | None:
    return session.scalar(select(Policy).where(Policy.name == name).order_by(Policy.version.desc()).limit(1))


def in_force(session: Session, name: str) -> Policy:
    policy = latest(session, name)
    if policy is None:
        raise NotFound
    return policy


def version(session: Session, name: str, number: int) -> Policy:
    return session.scalars(select(Policy).where(Policy.name == name, Policy.version == number)).one()


def publish(session: Session, name: str, rules: BaseModel, by: str) -> Policy:
    take_turn(session, f"policy:{name}")
    body, previous = rules.model_dump(mode="json"), latest(session, name)
    if previous is not None and previous.body == body:
        return previous
    policy = Policy(name=name, version=previous.version + 1 if previous else 1, body=body, hash=entry.policy_hash(body))
    session.add(policy)
    decisions.append(session, entry.POLICY_KIND, name, {"by": by}, body, policy=policy.reference)
    session.flush()
    return policy


def publish_default(session: Session, name: str, model: type[BaseModel]) -> None:
    take_turn(session, f"policy:{name}")
    if latest(session, name) is None:
        publish(session, name, model(), "default")
