# Sample data for /openapi.json.

paths:
  /readings/{reading_id}: 1

operations:
  POST /citizens/{citizen_id}/readings:
    request: {photo: (a JPEG file), position: "40.9712,29.0763"}
    202: {state: reading, source: photo, has_photo: true, claimed_m3: null, m3: null, decision: null, index_id: null}
  POST /citizens/{citizen_id}/typed-readings:
    request: {index: "1105", date: 2026-03-11}
  POST /readings/{reading_id}/figure:
    request: {m3: "1105"}
    200: &photo {source: photo, has_photo: true, read_m3: 1105, accepted: true}
  POST /readings/{reading_id}/settle:
    request: {m3: "1105"}
    200: *photo
  POST /readings/{reading_id}/reject:
    request: {reason: unreadable, note: Please wipe the glass and take another photo.}
    200: {state: rejected, source: photo, has_photo: true, m3: null, decision: null, index_id: null}

schemas:
  ReadingView:
    id: 1
    person_id: 3
    created_at: 2026-03-12T10:00:01Z
    state: counted
    accepted: false
    serial_check: unreadable
    claimed_m3: 1105
    m3: 1105
    decision:
      decision_id: 7
      kind: meter.reading
      person_id: 3
      user_id: S-1001
      timestamp: 2026-03-12T10:00:01Z
      triggered_rules: []
      selected_action: null
      suppressed_actions: []
      imported_as: null
      outcome: {level: normal, score: 0, hold_bps: 0}
      reasons: []
    date: 2026-03-11
    serial: "40172635"
    source: typed
    has_photo: false
    index_id: 2
