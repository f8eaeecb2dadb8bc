# Sample data for /openapi.json.

paths:
  /citizens/{citizen_id}: 3
  /citizens/{citizen_id}/absences/{absence_id}: 1

operations:
  POST /citizens:
    request:
      name: Ayşe Örnek
      reference: S-1001
      address: Örnek Sokak 12
      district: Erenköy
      email: ayse@example.com
      serial: "40172635"
      first_index: 1090
      date: 2026-02-10
  PATCH /citizens/{citizen_id}:
    request: {address: Örnek Sokak 12/3, language: en}
    200: {address: Örnek Sokak 12/3, language: en}
  POST /citizens/{citizen_id}/meter:
    request: {serial: "51830427", first_index: 0, last_index: 1108}
    200: {serial: "51830427", index: 0}
  POST /citizens/{citizen_id}/absences:
    request: {since: 2026-07-01, until: 2026-08-15}
  POST /citizens/{citizen_id}/invitations:
    request: {by: letter}
  POST /invitations:
    request: {district: Erenköy}
  POST /citizens/{citizen_id}/move-out:
    request: {index: "1108"}
    200: {serial: null, index: null, moved_out_on: 2026-03-12}
  POST /citizens/{citizen_id}/move-out/undo:
    request: {reason: It was recorded for the wrong flat.}

schemas:
  CitizenView: &citizen
    id: 3
    name: Ayşe Örnek
    wallet: "0xF155B2a908AdFc682B3c6d268Da612d9d47bf594"
    reference: S-1001
    address: Örnek Sokak 12
    email: ayse@example.com
    district: Erenköy
    contact_version: ae697f87471b7ceb
    serial: "40172635"
    index: 1090
    deposit: "500000000000000000000"
    held: "0"
    other_subscriptions: []
    flagged: false
  EnrolledView:
    <<: *citizen
    deposit: "0"
    blocks_replacement: false
  AbsenceView:
    id: 1
    first_day: 2026-07-01
    last_day: 2026-08-15
  InvitationView:
    id: 1
    created_at: 2026-03-12T10:00:04Z
    by: letter
    link: https://muhur.example.com/app/l/sample-link-0000000000
    expires_at: 2026-04-11T10:00:04Z
  Invited:
    invited: 412
    unreachable: 37
  IndexView:
    id: 2
    citizen_id: 3
    subscriber: S-1001
    serial: "40172635"
    date: 2026-03-11
    read_at: 2026-03-10T21:00:00Z
    index: 1105
    usage: 15
    source: typed
    void: false
  ReadingCounted:
    index_id: 2
    user_id: S-1001
    citizen_id: 3
    subscriber: S-1001
    serial: "40172635"
    date: 2026-03-11
    read_at: 2026-03-10T21:00:00Z
    index: 1105
    usage: 15
    source: typed
    void: false
    reading_id: 1
    level: normal
  ReadingCorrected:
    index_id: 2
    user_id: S-1001
    citizen_id: 3
    subscriber: S-1001
    serial: "40172635"
    date: 2026-03-11
    read_at: 2026-03-10T21:00:00Z
    index: 1106
    usage: 16
    source: typed
    void: false
    corrected_from: 1105
    previous_index: 1105
