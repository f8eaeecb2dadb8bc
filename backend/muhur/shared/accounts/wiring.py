from muhur.base.disclosure import Shown, Why, Withheld
from muhur.base.feature import Contract, Erasure, Feature, Job, Listener, MenuItem, Panel
from muhur.base.refusals import N_
from muhur.base.roles import RECORD_READERS
from muhur.core.access.wallet_sign_in import ACCOUNT_OF_KEY
from muhur.core.web.rendering import BANNERS
from muhur.shared.accounts import keys, pages, relays, staff_pages
from muhur.shared.accounts.models import Account, AccountKey, Relay
from muhur.shared.accounts.service import ACCOUNTS

FEATURE = Feature(
    routers=[pages.router, staff_pages.router],
    jobs=[Job("close_relay", relays.ended, relays.close)],
    contracts=[Contract(ACCOUNTS), Contract("CashDesk")],
    listeners=[Listener(ACCOUNTS, event, keys.follow) for event in (keys.ADDED, keys.REMOVED)],
    hooks=[BANNERS.to(relays.banner), ACCOUNT_OF_KEY.to(keys.first_account_of)],
    menu=[MenuItem(N_("Your phones"), keys.PAGE, order=85)],
    panels=[
        Panel("accounts/switcher.html", pages.subscriptions, order=0),
        Panel("accounts/panel.html", pages.summary, order=25),
        Panel("accounts/staff_panel.html", pages.summary, RECORD_READERS, order=58),
    ],
    erasure=Erasure(owned=[Account.person_id, AccountKey.account_id, Relay.account_id]),
    disclosure=[
        Shown(Account, N_("Your accounts"), without=[Account.salt]),
        Withheld(AccountKey, Why.SECRETS),
        Withheld(Relay, Why.WORKING_COPIES),
    ],
    words={
        "kind.account.claim": N_("First passkey"),
        "kind.account.counter": N_("At the counter"),
        "call.openFor": N_("Opening an account"),
        "call.claim": N_("Setting up the first passkey"),
        "call.addKey": N_("Adding a phone or wallet"),
        "call.removeKey": N_("Removing a phone or wallet"),
        "call.actFor": N_("Acting for the citizen at the counter"),
        "call.execute": N_("Carrying out a signed request"),
        "call.executeCountersigned": N_("Carrying out a request that two officers signed"),
        "notice.key_added": N_("A phone or wallet can now sign for you. If you did not set it up, call us at once."),
        "notice.key_removed": N_("A phone or wallet can no longer sign for you."),
        "notice.call_refused": N_("Your last request could not be recorded, so nothing was done. Please try again."),
        "revert.InvalidSignature": N_("Your passkey is still being set up, or was removed. Try again in a minute."),
        "revert.SignatureExpired": N_("That signature is out of date. Press the button again."),
        "revert.AlreadyClaimed": N_("This account already has a passkey. Reload the page."),
        "revert.KeyAlreadyAdded": N_("That can already sign for you."),
        "revert.NoSuchKey": N_("That phone is no longer listed. Reload the page."),
        "revert.LastKey": N_("You cannot remove your only phone. Add another first."),
    },
)
