# Sample data for /openapi.json.

paths:
  /reading-periods/{period_id}: 1

operations:
  POST /reading-periods:
    request: {district: Erenköy, since: 2026-03-01, until: 2026-03-20, repeat_months: 1}
  POST /reading-periods/{period_id}/close:
    202: {close_on: 2026-03-21}

schemas:
  PeriodView:
    id: 1
    district: Erenköy
    since: 2026-03-01
    until: 2026-03-20
    repeat_months: 1
    remind_on: 2026-03-13
    remind_again_on: 2026-03-18
    close_on: 2026-03-24
  HomeView:
    citizen_id: 3
    subscriber: S-1001
    name: Ayşe Örnek
    address: Örnek Sokak 12/3
    serial: "40172635"
    state: read
    last_read_on: 2026-03-11
    reminders: 0
    has_contact: true
