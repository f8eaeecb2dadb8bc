"""Telling the admins when the company's provider has changed a role, and the chain has not followed."""

from sqlalchemy import select

from muhur.base.refusals import N_
from muhur.core.access.models import Staff
from muhur.core.chain import role_holders
from muhur.core.web.phrasing import Phrasing
from muhur.core.web.rendering import Banner
from muhur.office.governance import duties

LEFT_OVER = N_(
    "These people have duties on the chain that do not go with their role: %(names)s. Revoke them under Staff."
)


def left_over_duties(say: Phrasing) -> Banner | None:
    platform = say.platform
    if platform.settings.oidc_issuer is None:
        return None
    with platform.db.read() as session:
        linked = session.scalars(select(Staff).where(Staff.issuer.is_not(None), Staff.wallet.is_not(None))).all()
        if not linked:
            return None
        held = role_holders.holders(session)
    names = [one.name for one in linked if duties.left_over(platform.chain.deployment, one, held[one.wallet or ""])]
    return Banner(say.sentence(LEFT_OVER, {"names": ", ".join(names)}), is_waiting=False) if names else None
