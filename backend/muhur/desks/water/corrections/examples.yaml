# Sample data for /openapi.json.

paths:
  /indexes/{index_id}: 2

operations:
  PATCH /indexes/{index_id}:
    request: {index: "1106", reason: The last digit was misread.}
    200: {index: 1106, usage: 16, corrected_from: 1105}
  PATCH /citizens/{citizen_id}/meter:
    request: {serial: "40172653", reason: Two digits were swapped at enrolment.}
    200: {serial: "40172653"}
  POST /citizens/{citizen_id}/meter/undo:
    request: {serial: "51830427", reason: The swap was at the flat next door.}
  POST /citizens/{citizen_id}/cancel:
    request: {reason: This home was enrolled twice.}
