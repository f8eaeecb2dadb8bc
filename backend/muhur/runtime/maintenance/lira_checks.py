"""The doctor's check of the books of lira."""

from collections.abc import Iterator
from decimal import Context, Decimal

from muhur.base.database.engine import Database
from muhur.core.chain.connection import Chain
from muhur.desks.water.lira import reconciling
from muhur.desks.water.lira.words import WORDS
from muhur.runtime.maintenance.findings import Finding, failed, ok, warning

SHOWN = 5


def examine(chain: Chain, db: Database) -> Iterator[Finding]:
    def lira(units: int) -> str:
        whole, _, fraction = f"{Decimal(units).scaleb(-token.decimals, Context(prec=80)):,f}".partition(".")
        return f"{whole}.{fraction.rstrip('0'):0<2} {token.symbol}"

    token, found = chain.deployment.token, reconciling.reconcile(chain, db)
    figures = found.figures
    for one in found.differences[:SHOWN]:
        said = WORDS[f"difference.{one.code}"] % {"amount": lira(one.amount), "about": one.about}
        mend = f"Cash desk, Reconciliation lists all {len(found.differences)}; docs/lira.md says what each means."
        yield failed("lira", said, mend)
    books = f"{lira(figures['received'])} in, {lira(figures['paid'])} out"
    books += f", {lira(figures['due'] + figures['at_bank'])} to pay"
    if not found.is_compared and figures["received"]:
        yield warning("lira", f"{books}; not compared with the chain", "Run a server until it has read the chain.")
    elif not found.differences:
        yield ok("lira", f"{books}; the chain agrees" if found.is_compared else books)
    if figures["waiting"]:
        yield warning(
            "lira", f"payments of {lira(figures['waiting'])} wait", "A clerk finds the causes under Cash desk."
        )
