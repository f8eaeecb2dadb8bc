from muhur.base.disclosure import Shown
from muhur.base.feature import Erasure, Feature, MenuItem
from muhur.base.policy_kind import Backtesting, PolicyKind, Replay
from muhur.base.refusals import N_
from muhur.base.roles import Role
from muhur.core.tables.service import ImportKind
from muhur.desks.expenses import api, pages, service
from muhur.desks.expenses.models import Claim
from muhur_oracle.backtests import Call
from muhur_oracle.judges.expenses import ExpensePolicy
from muhur_oracle.tables import Column

CLAIMS = ImportKind(
    "expense-claims",
    [Column("user_id", "text"), Column("receipt", "text"), Column("lira", "integer")],
    lambda _platform, session, row, _actor: service.claim(session, row["user_id"], row["receipt"], row["lira"])[1],
    roles=[Role.CLERK],
)
POLICY = PolicyKind(
    service.POLICY,
    ExpensePolicy,
    N_("Expense claims"),
    changed_by=[Role.ANALYST],
    presets={"strict": ExpensePolicy(limit=100)},
    backtest=Backtesting(90, Replay(service.KIND, lambda given: Call(given["result"], given["result"] == "refused"))),
)

FEATURE = Feature(
    routers=[api.router, pages.router],
    timed_routes={"/expenses": "expenses"},
    imports=[CLAIMS],
    policies=[POLICY],
    erasure=Erasure(owned=[Claim.person_id]),
    disclosure=[Shown(Claim, N_("Expense claims"))],
    menu=[MenuItem(N_("Expense claims"), "/app/staff/expenses", [Role.CLERK])],
    words={
        "kind.expense.claimed": N_("Expense claim"),
        "table.expense-claims": N_("Expense claims"),
        "signal.above_limit": N_("The claim is above the limit of %(limit)s lira."),
        "setting.expenses.limit": N_("Highest claim, in lira"),
        "hit.expenses": N_("A hit is a claim that is refused."),
        "expenses_preset.strict": N_("Small claims only"),
    },
)
