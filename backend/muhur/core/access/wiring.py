from muhur.base.disclosure import Shown, Why, Withheld
from muhur.base.feature import ADMINISTRATION, Erasure, Feature, MenuItem, Schedule
from muhur.base.refusals import N_
from muhur.core.access import account_pages, key_pages, links, oidc_pages, pages, rates
from muhur.core.access.models import ApiKey, Attempts, Link, OidcRequest, SignIn, Staff, WalletMove

FEATURE = Feature(
    routers=[pages.router, oidc_pages.router, account_pages.router, key_pages.router],
    schedules=[
        Schedule("forget_attempts", "17 * * * *", rates.forget_past),
        Schedule("forget_links", "23 4 * * *", links.forget_old),
    ],
    menu=[MenuItem(N_("API keys"), key_pages.PAGE, (), order=95, group=ADMINISTRATION)],
    erasure=Erasure(owned=[Link.person_id, WalletMove.person_id], impersonal=[ApiKey, Attempts, OidcRequest, Staff]),
    disclosure=[Shown(WalletMove, N_("Moves to a new account")), Withheld(Link, Why.SECRETS)],
    encrypted=[Staff.totp_secret, SignIn.offered_totp_secret],
    words={
        "role.admin": N_("Admin"),
        "role.clerk": N_("Clerk"),
        "role.auditor": N_("Auditor"),
        "role.analyst": N_("Analyst"),
        "role.inspector": N_("Inspector"),
        "role.approver": N_("Recycling approver"),
        "role.arbiter": N_("Appeals officer"),
    },
)
