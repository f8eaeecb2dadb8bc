schemas:
  SharedValue: {by: ip, value: 192.0.2.1}
  LinkView: {user_id: U2, by: device, value: sample-device-7, is_known_fraud: true}
operations:
  GET /users/{id}/links:
    200: {is_complete: true}
