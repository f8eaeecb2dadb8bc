"""`muhur watch`: following a running service from outside, with an auditor's key and a copy of its ledger."""
