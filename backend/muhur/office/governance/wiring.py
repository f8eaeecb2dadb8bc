from muhur.base.feature import ADMINISTRATION, Erasure, Feature, Job, Listener, MenuItem
from muhur.base.refusals import N_
from muhur.core.web.rendering import ADMIN_BANNERS
from muhur.office.governance import admin_calls, banners, duties, staff_pages, terms_pages
from muhur.office.governance.models import LocalAdminCall

FEATURE = Feature(
    routers=[staff_pages.router, terms_pages.router],
    jobs=[Job("local_admin_call", admin_calls.next_local, admin_calls.send_local)],
    listeners=[
        Listener(None, "RoleGranted", duties.record_change),
        Listener(None, "RoleRevoked", duties.record_change),
        Listener("DepositVault", "TermsSet", admin_calls.record_setting),
        Listener("DepositVault", "TreasurySet", admin_calls.record_setting),
        Listener("RecyclingRewards", "RateSet", admin_calls.record_setting),
        Listener("RecyclingRewards", "DailyCapsSet", admin_calls.record_setting),
        Listener("CashDesk", "DailyCapSet", admin_calls.record_setting),
        Listener("CashDesk", "FloatWithdrawn", admin_calls.record_setting),
    ],
    menu=[
        MenuItem(N_("Staff"), staff_pages.PAGE, (), order=94, group=ADMINISTRATION),
        MenuItem(N_("Terms"), terms_pages.PAGE, (), order=96, group=ADMINISTRATION),
    ],
    hooks=[ADMIN_BANNERS.to(banners.left_over_duties)],
    erasure=Erasure(impersonal=[LocalAdminCall]),
    words={
        "duty.inspector": N_("Give inspection verdicts"),
        "duty.recycling_inspector": N_("Decide recycling declarations"),
        "duty.appeals": N_("Answer appeals"),
        "duty.wallet_proposer": N_("Propose wallet replacements"),
        "duty.wallet_approver": N_("Approve wallet replacements"),
        "duty.oracle": N_("Act as the oracle"),
        "duty.office": N_("Keep unclaimed accounts, and record lira"),
        "duty.second_officer": N_("Countersign fraud verdicts"),
        "term.tariff": N_("Tariff for one m³"),
        "term.interest": N_("Monthly interest, in per cent"),
        "term.debt_cap": N_("Highest debt from one inspection"),
        "term.minimum_deposit": N_("Minimum deposit"),
        "term.treasury": N_("Treasury: the address that gets forfeited money"),
        "term.cash_cap": N_("Most that the cash desk can record in a day"),
        "term.citizen_cap": N_("Most that a citizen can get in a day"),
        "term.approver_cap": N_("Most that an approver can give in a day"),
        "grant.approved": N_("Granted"),
        "grant.open": N_("Partly granted"),
        "grant.none": N_("Not granted"),
        "account.closed": N_("Closed"),
        "revert.OutOfBounds": N_("The contract does not allow that value."),
    },
)
