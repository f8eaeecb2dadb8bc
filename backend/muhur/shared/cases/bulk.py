"""One action on many cases. Each case has a transaction of its own, so one that is refused stops no other."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.shared.cases import closing
from muhur.shared.cases.models import Case, CaseStep

MOST = 100
_CHOSEN = re.compile(r"([1-9][0-9]{0,17}):([0-9]{1,18})")

Step = Callable[[Session, int, int], Case]
"""Is given a case's id and the version that the list showed."""


class NothingChosen(Refusal):
    message = N_("Tick at least one case, and at most %(most)s.")


class OneByOne(Refusal):
    status = 409
    message = N_("Cases of this type are closed one by one, each with its evidence in view.")


class EvidenceUnseen(Refusal):
    status = 403
    message = N_("Your role does not see this case's evidence, so hand it to somebody who does.")


class GrewMeanwhile(Refusal):
    status = 409
    message = N_("A decision joined it after you opened the list. Open it and look.")


class Result(NamedTuple):
    done: list[int]
    refused: dict[int, Refusal]


def chosen(ticks: Sequence[str]) -> dict[int, int]:
    """Versions by case id, from checkboxes whose values are `id:version`."""
    if not 0 < len(ticks) <= MOST:
        raise NothingChosen(most=MOST)
    found = [_CHOSEN.fullmatch(tick) for tick in ticks]
    if not all(found):
        raise typed.NotAChoice("case")
    return {int(each[1]): int(each[2]) for each in found if each}


def run(platform: Platform, versions: dict[int, int], step: Step) -> Result:
    result = Result([], {})
    for case_id, version in versions.items():
        try:
            with platform.db.write() as session:
                step(session, case_id, version)
        except Refusal as refusal:
            result.refused[case_id] = refusal
        else:
            result.done.append(case_id)
    return result


def close(platform: Platform, versions: dict[int, int], actor: Actor, asked: closing.Closing) -> Result:
    def step(session: Session, case_id: int, version: int) -> Case:
        kind = platform.case_types.get(find(session, Case, case_id).type)
        if kind and not kind.closes_in_bulk:
            raise OneByOne
        if kind and not actor.has(kind.readers):
            raise EvidenceUnseen
        try:
            return closing.close(platform, session, case_id, actor, replace(asked, version=version))
        except closing.DecisionsJoined:
            raise GrewMeanwhile from None

    return run(platform, versions, step)


def remarks(session: Session, closed: Sequence[int]) -> dict[int, list[str]]:
    """What closing has left as it was, by case, as the actions that say so in its history."""
    found = dict[int, list[str]]()
    lines = select(CaseStep.case_id, CaseStep.action).where(CaseStep.action.in_(["closed", "kept", "block_stays"]))
    for case_id, action in session.execute(lines.where(CaseStep.case_id.in_(closed)).order_by(CaseStep.id)):
        found[case_id] = [] if action == "closed" else [*found.get(case_id, []), action]
    return {case_id: list(dict.fromkeys(actions)) for case_id, actions in found.items() if actions}
