# Sample data for /openapi.json.

paths:
  /changes/{change_id}: 1
  /policies/{name}: inspection
  /policies/{name}/versions/{version}: 2

operations:
  POST /changes:
    request: {policy: inspection, body: {tolerance_percent: 8}}
  POST /changes/{change_id}/propose:
    200: {state: waiting, proposed_by: "key:1"}
  POST /changes/{change_id}/approve:
    200: {state: applied, version: 2, proposed_by: "key:1", closed_by: "key:2"}
  POST /changes/{change_id}/drop:
    request: {note: The tolerance is too wide.}
    200: {state: dropped, closed_by: "key:2", note: The tolerance is too wide.}
  PUT /policies/{name}:
    request: {tolerance_percent: 8}
    202: &waits {state: waiting, proposed_by: "key:1"}
  POST /policies/{name}/rollback:
    request: {version: 1}
    200: {version: 3, body: {tolerance_percent: 5}}
    202: {<<: *waits, base_version: 2, difference: [{kind: setting, name: tolerance_percent, before: 8, after: 5}]}

schemas:
  ChangeView:
    change_id: 1
    policy: inspection
    state: draft
    base_version: 1
    difference: [{kind: setting, name: tolerance_percent, before: 5, after: 8}]
    drafted_by: key:1
    created_at: 2026-03-12T10:00:01Z
  VersionView: &version
    name: inspection
    version: 2
    hash: 2c8cf3781ada39936a4c13ece3f092fd2079cd367e61ec9d4c61eb0955b0ea3d
    by: key:1
    created_at: 2026-03-12T10:00:01Z
  PolicyView: &policy
    <<: *version
    body:
      tolerance_percent: 8
      allowance_percent: 200
      allowance_m3: 1
      history_days: 365
      default_litres: 1000
      min_period_days: 14
      refused_visits: 2
      allowance_days: 62
      silent_percent: 250
      tampering_days: 90
    judge: inspection/2
  ComparedView:
    <<: *policy
    difference: [{kind: setting, name: tolerance_percent, before: 5, after: 8}]
