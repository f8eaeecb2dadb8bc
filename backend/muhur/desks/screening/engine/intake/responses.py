"""What follows from an action: risk points, a case, a block and a message. All of it is policy."""

from collections.abc import Sequence
from datetime import timedelta
from decimal import Decimal
from typing import Annotated, Any, NamedTuple

from pydantic import BaseModel, Field, StringConstraints, model_validator
from sqlalchemy.orm import Session

from muhur.core.ledger import policies
from muhur.shared.cases import service as cases
from muhur.shared.cases.by_hand import TYPE_PATTERN
from muhur.shared.cases.models import Priority
from muhur.shared.messages import service as messages
from muhur.shared.risk import blocks
from muhur.shared.risk import service as risk
from muhur_oracle.rules.policy import Rule

POLICY = "responses"
BLOCK = "TEMPORARY_BLOCK"
MAX_MESSAGE = 500

CaseType = Annotated[str, StringConstraints(pattern=TYPE_PATTERN)]
Wording = Annotated[str, StringConstraints(max_length=MAX_MESSAGE, pattern=r"^[^\x00]*$")]


class Response(BaseModel, frozen=True, extra="forbid"):
    points: int = Field(default=0, ge=0, le=100)
    opens_case: bool = False
    case_type: CaseType = "PAYMENT_FRAUD"
    case_priority: Priority = Priority.MEDIUM
    message_tr: Wording = ""
    message_en: Wording = ""


_NOTHING = Response()
_DEFAULTS = {
    BLOCK: Response(
        points=60,
        opens_case=True,
        case_priority=Priority.HIGH,
        message_tr="Şüpheli işlem nedeniyle hesabınız geçici olarak durduruldu. Lütfen doğrulama yapın.",
        message_en="We saw suspicious activity and have blocked your account for a while. Please contact us.",
    ),
    "OPEN_FRAUD_CASE": Response(
        points=80,
        opens_case=True,
        case_type="FRAUD_REVIEW",
        case_priority=Priority.HIGH,
        message_tr="Hesabınızdaki bir işlem için inceleme başlattık. Gerekirse sizinle iletişime geçeceğiz.",
        message_en="We are looking into some activity on your account. We will contact you if we need to.",
    ),
    "PAYMENT_REVIEW": Response(
        points=30,
        opens_case=True,
        message_tr="Ödemeniz güvenlik nedeniyle incelemeye alındı.",
        message_en="Your payment is being reviewed, for your security.",
    ),
    "FORCE_2FA": Response(
        points=75,
        opens_case=True,
        case_type="ACCOUNT_TAKEOVER",
        case_priority=Priority.CRITICAL,
        message_tr="Güvenlik nedeniyle ek doğrulama (2FA) zorunlu hale getirildi.",
        message_en="For your security, you now need a second step (2FA) to sign in.",
    ),
    "ANOMALY_ALERT": Response(
        points=45,
        case_type="FRAUD_REVIEW",
        case_priority=Priority.LOW,
        message_tr="Hesabınızda olağan dışı bir kullanım fark ettik. Siz değilseniz bize ulaşın.",
        message_en="We noticed unusual use of your account. If it was not you, please contact us.",
    ),
    "reject": Response(points=25),
    "force_3d": Response(),
    "process_non_3d": Response(),
}


class ResponsePolicy(BaseModel, frozen=True, extra="forbid"):
    actions: dict[str, Response] = _DEFAULTS
    block_minutes: int = Field(default=24 * 60, ge=1, le=blocks.MAX_MINUTES)
    case_types: dict[CaseType, CaseType] = {"CHARGEBACK": "CHARGEBACK_REVIEW"}
    """The type of case to open, by event type. It overrides the action's own `case_type`."""

    @model_validator(mode="before")
    @classmethod
    def _with_defaults(cls, body: Any) -> Any:
        given = body.get("actions") if isinstance(body, dict) else None
        if not isinstance(given, dict) or not all(isinstance(each, dict) for each in given.values()):
            return body
        if unknown := given.keys() - _DEFAULTS.keys():
            raise ValueError(f"there is no action {min(unknown)!r}")
        return {**body, "actions": {name: dict(each) | given.get(name, {}) for name, each in _DEFAULTS.items()}}


class Won(NamedTuple):
    """A decision about a user in which a rule won, or any decision on which a rule opens a case."""

    person_id: int
    decision_id: int
    event_type: str
    action: str | None
    """None where no action's response applies: for a guest, or for a user whose block rejected the payment."""
    fired: Sequence[Rule]
    answer: dict[str, Any]
    is_guest: bool = False
    lira: Decimal | None = None


def of(stored: policies.Version) -> ResponsePolicy:
    return stored.parsed(ResponsePolicy.model_validate)


def respond(session: Session, decided: Sequence[Won]) -> set[int]:
    """Carry out the actions of the rules that won, and add to each answer what the sender should know.

    Returns the ids of the decisions that sent a message.
    """
    if not decided:
        return set()
    policy = of(policies.in_force(session, POLICY))
    responses = [(won, policy.actions[won.action] if won.action else _NOTHING) for won in decided]
    # A winning action with no points, such as an exemption, clears the payment: the rules that lost add no signal.
    signals = [
        risk.NewSignal(won.person_id, won.decision_id, rule.signal or rule.rule_id, policy.actions[rule.action].points)
        for won, response in responses
        if response.points
        for rule in won.fired
        if rule.points is None
    ]
    risk.add_signals(session, signals)
    causes, texts, told = list[tuple[Won, cases.Cause]](), [], set()
    for won, response in responses:
        if won.action == BLOCK:
            won.answer["blocked_until"] = blocks.block(session, won.person_id, timedelta(minutes=policy.block_minutes))
        of_rules = (policy.actions[rule.action] for rule in won.fired if rule.opens_case)
        if opening := response if response.opens_case else next(of_rules, None):
            case_type = policy.case_types.get(won.event_type, opening.case_type)
            about, rules = (won.person_id, won.decision_id, case_type), tuple(rule.rule_id for rule in won.fired)
            causes.append((won, cases.Cause(*about, opening.case_priority, won.is_guest, won.lira, rules)))
        if turkish := response.message_tr or response.message_en:
            texts.append((won.person_id, {"tr": turkish, "en": response.message_en or turkish}))
            told.add(won.decision_id)
    messages.notify_in_words(session, texts)
    for (won, _), case_id in zip(causes, cases.raise_cases(session, [cause for _, cause in causes]), strict=True):
        won.answer["case_id"] = case_id
    return told
