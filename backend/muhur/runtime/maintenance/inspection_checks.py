"""What `muhur doctor` says of inspections."""

from collections.abc import Iterator

from sqlalchemy import select

from muhur.base.database.engine import Database
from muhur.core.access.models import Staff
from muhur.core.ledger.models import Policy
from muhur.desks.water.inspections import countersigning, vault, visits
from muhur.runtime.maintenance.findings import Finding, ok, warning
from muhur.shared.accounts import service as accounts

CHECK = "inspections"


def examine(db: Database) -> Iterator[Finding]:
    with db.read() as session:
        wallets = sorted(vault.whitelist(session))
        names = {one.wallet: one.name for one in session.scalars(select(Staff).where(Staff.wallet.in_(wallets)))}
        plain = [wallet for wallet in wallets if accounts.at(session, wallet) is None]
        officers = {officer.wallet for officer in countersigning.officers(session)}
        policy = session.scalar(select(Policy).filter_by(name=visits.POLICY).order_by(Policy.version.desc()).limit(1))
    if plain:
        who = ", ".join(f"{names[wallet]} ({wallet})" if wallet in names else wallet for wallet in plain)
        mend = "Give each an account with a passkey, and revoke the plain wallet's duty."
        yield warning(CHECK, f"these can send a fraud verdict alone, past the pages: {who}", mend)
    else:
        yield ok(CHECK, "no inspector can send a fraud verdict alone")
    if unseconded := [
        names.get(wallet, wallet) for wallet in wallets if wallet not in plain and not officers - {wallet}
    ]:
        mend = "Give a clerk or another inspector the second officer's duty."
        yield warning(CHECK, f"nobody can countersign the fraud verdicts of {', '.join(unseconded)}", mend)
    if policy is not None and policy.judge is None:
        mend = "Publish the policy `inspection` again, which puts inspection/2 in force."
        yield warning(
            CHECK, "visits are judged by inspection/1, under which a catch-up reading or tampering pays", mend
        )
