# Sample data for /openapi.json.

operations:
  GET /fraud-cases/{case_id}/file:
    application/zip: (a ZIP file with report.html, case.json, the attachments and the receipts)
  GET /ledger/export:
    parameters: {size: 19, start: 18}
    application/jsonl: |
      {"index": 18, "leaf": "0864ccb905d48d84d772df5f3fd4e6881163b107532221a53506f705af274a06", "envelope": {"format": 1, "kind": "block.lifted", "time": "2026-03-12T10:00:01.709464Z", "subject": "c6d7938a54d2c3adacf592793c1a3d2a", "outcome": {}, "judge": null, "policy": null, "facts_hash": "53ffd584c7bc710dc28d65b7e198ecb0409761beaa647f110ab6f2c41683adcc", "reasons_hash": "77e8370282d4d1e28239b4651057fc314bdd6d1fb57dcfd686e1d7ff41b2a32c"}, "facts": {"salt": "80f7a38f65ee7ed9d5359470a4afa764", "value": {"by": "key:1", "about": "088c2188c47478fceca4abdb16d67e2c"}}, "reasons": {"salt": "ee48d22ef218990d0ed73b17915f9b71", "value": []}}
  GET /users/{id}/entries:
    application/jsonl: |
      {"own_entries": 1, "chain_id": 31337, "ledger": "0x5FbDB2315678afecb367f032d93F642f64180aa3", "epoch": 0, "size": 48, "entries": 1, "unsealed": 0}
      {"index": 18, "envelope": {"format": 1, "kind": "block.lifted", "time": "2026-03-12T10:00:01.709464Z", "subject": "c6d7938a54d2c3adacf592793c1a3d2a", "outcome": {}, "judge": null, "policy": null, "facts_hash": "53ffd584c7bc710dc28d65b7e198ecb0409761beaa647f110ab6f2c41683adcc", "reasons_hash": "77e8370282d4d1e28239b4651057fc314bdd6d1fb57dcfd686e1d7ff41b2a32c"}, "facts": {"salt": "80f7a38f65ee7ed9d5359470a4afa764", "value": {"by": "key:1", "about": "088c2188c47478fceca4abdb16d67e2c"}}, "reasons": {"salt": "ee48d22ef218990d0ed73b17915f9b71", "value": []}, "proof": ["f0a0705fd2e9bd4bf5aebb3517647a37c3ac4634a00531797543f35d1855c938", "20973b7d71f6a76c86eaf03726db31434a8d2b79cdc926e38a3c594a1214a558", "c37d1b60c723eb9305385f36b44c96fa482cfce55a829beaa9dff2e062392685", "6e419b1afc59125445e6d0a2b27e9a556ea5791597e8ff93d5e3ef15be2ceb00", "bd3956f364586ffdac29e3f3cd69e4c004cd8a0b5b7c3b7056b37c2470976128", "d9991332283cc65fe2fcc1af76cbf88d1ada944d8866467c509fe03ce8856cab"]}
