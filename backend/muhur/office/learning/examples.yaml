# Sample data for /openapi.json.

paths:
  /studies/{study_id}: 1

operations:
  POST /studies:
    request: {aim: suggestions, desk: payments, since: 2025-12-13}
    202: {state: running, percent: 0, examples: 0, frauds: 0, change_ids: [], finished_at: null}

schemas:
  StudyView:
    study_id: 1
    aim: suggestions
    desk: payments
    since: 2025-12-13
    test_from: 2026-02-18
    until: 2026-03-12
    state: done
    percent: 100
    examples: 18240
    frauds: 131
    in_hindsight: false
    change_ids: [5, 6, 7]
    finished_at: 2026-03-12T10:00:21Z
