from muhur.auth import account_pages, acts, admin_calls, admin_pages, duties, key_pages, pages, rates, terms_pages
from muhur.feature import Feature, Job, Listener, MenuItem, Schedule
from muhur.refusals import N_

FEATURE = Feature(
    routers=[pages.router, account_pages.router, admin_pages.router, key_pages.router, terms_pages.router],
    schedules=[Schedule("forget_attempts", "17 * * * *", rates.forget_past)],
    jobs=[
        Job("withdraw_act", acts.lost, acts.withdraw),
        Job("local_admin_call", admin_calls.next_local, admin_calls.send_local),
    ],
    listeners=[
        *(
            Listener(contract, event, duties.record_change)
            for contract in ("Ledger", "DepositVault", "RecyclingRewards")
            for event in ("RoleGranted", "RoleRevoked")
        ),
        Listener("DepositVault", "TermsSet", admin_calls.record_setting),
        Listener("DepositVault", "TreasurySet", admin_calls.record_setting),
        Listener("RecyclingRewards", "RateSet", admin_calls.record_setting),
        Listener("RecyclingRewards", "DailyCapsSet", admin_calls.record_setting),
    ],
    menu=[
        MenuItem(N_("Staff"), admin_pages.PAGE, (), order=95),
        MenuItem(N_("API keys"), key_pages.PAGE, (), order=95),
        MenuItem(N_("Tariff"), terms_pages.PAGE, (), order=96),
    ],
    words={
        "role.admin": N_("Admin"),
        "role.clerk": N_("Clerk"),
        "role.auditor": N_("Auditor"),
        "role.analyst": N_("Analyst"),
        "role.inspector": N_("Inspector"),
        "role.approver": N_("Recycling approver"),
        "role.arbiter": N_("Appeals officer"),
        "duty.inspector": N_("Give inspection verdicts"),
        "duty.recycling_inspector": N_("Decide recycling declarations"),
        "duty.appeals": N_("Answer appeals"),
        "duty.wallet_proposer": N_("Propose wallet replacements"),
        "duty.wallet_approver": N_("Approve wallet replacements"),
        "duty.oracle": N_("Act as the oracle"),
        "grant.approved": N_("Granted"),
        "grant.open": N_("Partly granted"),
        "grant.none": N_("Not granted"),
        "account.closed": N_("Closed"),
        "kind.chain.undone": N_("Undone by the chain"),
        "notice.chain_undone": N_(
            "The chain has dropped a recent transaction about you, so an earlier message may no longer hold. Your "
            "pages show where things stand now."
        ),
        "revert.OutOfBounds": N_("The contract does not allow that value."),
    },
)
