"""What erasing a person does to each table. A test fails for a table that is named nowhere here."""

OWNED = {
    "appeal_statements": "person_id",
    "applications": "person_id",
    "blocks": "person_id",
    "case_steps": "case_id",
    "cases": "person_id",
    "credit_accounts": "person_id",
    "credit_instalments": "loan_id",
    "credit_loans": "account_id",
    "credit_scores": "account_id",
    "credit_term_deposits": "account_id",
    "credit_transactions": "account_id",
    "document_keys": "document_id",
    "documents": "submission_id",
    "events": "person_id",
    "inspection_findings": "inspection_id",
    "inspection_missed_visits": "inspection_id",
    "inspection_plan_requests": "person_id",
    "inspection_verdicts": "person_id",
    "inspections": "person_id",
    "meter_indexes": "meter_id",
    "meters": "person_id",
    "notifications": "person_id",
    "outcomes": "event_id",
    "photo_keys": "reading_id",
    "readings": "person_id",
    "recycling_declarations": "person_id",
    "recycling_rulings": "declaration_id",
    "risk_ranks": "person_id",
    "risk_signals": "person_id",
    "submissions": "application_id",
    "wallet_moves": "person_id",
}
"""Their rows are deleted. Each is given with the foreign key that leads, in the end, to the person."""

FILES = {
    "documents": ("file", "sent_file", "previews"),
    "inspection_findings": ("photo", "preview"),
    "readings": ("photo", "preview", "crop"),
}
"""The columns that name a stored file, or a list of them."""

SCRUBBED = {
    "acts",
    "challenges",
    "credit_runs",
    "decisions",
    "ledger_entries",
    "people",
    "sign_ins",
    "webhook_deliveries",
}
"""`erasure.scrubbing` takes the person out of each in a way of its own."""

OF_THE_CHAIN = {"chain_actions", "chain_attempts", "chain_logs", "chain_transactions", "standings"}
"""They name wallets, as the public chain does for good."""

IMPERSONAL = {
    "anomaly_models",
    "api_keys",
    "attempts",
    "backtests",
    "bins",
    "chain_blocks",
    "changes",
    "checkpoints",
    "erasure_leftovers",
    "leases",
    "local_admin_calls",
    "memos",
    "policies",
    "recycling_codes",
    "recycling_points",
    "staff",
    "studies",
    "tallies",
    "tree_nodes",
    "webhook_endpoints",
    "workers",
}
