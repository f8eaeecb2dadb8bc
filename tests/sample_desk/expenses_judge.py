"""The sample desk's judge: a claim above the limit is refused."""

from typing import Any

from pydantic import BaseModel, Field

from muhur_oracle.judges.judgement import Judgement

NAME = "expenses/1"
KINDS = {"expense.claimed": False}


class ExpensePolicy(BaseModel, extra="forbid"):
    limit: int = Field(default=1000, ge=0)


class Facts(BaseModel, extra="ignore"):
    lira: int


def judge(facts: dict[str, Any], policy: dict[str, Any]) -> Judgement:
    lira, limit = Facts.model_validate(facts).lira, ExpensePolicy.model_validate(policy).limit
    if lira > limit:
        return Judgement({"result": "refused"}, [{"signal": "above_limit", "values": {"limit": limit}}])
    return Judgement({"result": "accepted"}, [])
