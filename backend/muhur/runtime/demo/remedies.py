"""An appeal that waits, and the two members of staff whom it takes to replace a wallet."""

from muhur.base.roles import Role
from muhur.desks.recycling.rulings import Fraud
from muhur.desks.remedies import appeals, penalties
from muhur.desks.remedies.penalties import REWARDS, VAULT
from muhur.runtime.demo import recycling
from muhur.runtime.demo.stage import Stage

STATEMENT = "Örnek / Sample: 1,8 kg yerine 18 yazmışım. / I typed 18 for 1.8 kg."


def play(stage: Stage) -> None:
    arbiter = stage.hire(Role.ARBITER, duty="appeals")
    approving = stage.platform.chain.view(VAULT, "WALLET_APPROVER_ROLE")
    stage.transact(stage.admin, VAULT, "grantRole", approving, arbiter.wallet)
    registrar = stage.hire(Role.CLERK, username="registrar", duty="wallet_proposer")
    countersigning = stage.platform.chain.view("Accounts", "OFFICER_ROLE")
    stage.transact(stage.admin, "Accounts", "grantRole", countersigning, registrar.wallet)

    person = stage.enrol("appellant", 1733)
    wallet, declaration = str(person.wallet), recycling.declare(stage, person, "paper", "18")
    recycling.decide(stage, person, declaration, "reportDeclarationFraud", Fraud.FALSE_WEIGHT)
    stage.wait_for("the ban", lambda session: penalties.of(session, wallet))
    with stage.platform.db.write() as session:
        appeals.keep_statement(session, person.id, penalties.named(session, wallet, "ban"), STATEMENT)
    stage.transact(wallet, REWARDS, "appealBan")
