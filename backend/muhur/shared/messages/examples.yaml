# Sample data for /openapi.json.

paths:
  /webhooks/{webhook_id}: 1

operations:
  POST /webhooks:
    request: {url: "https://hooks.example.com/muhur"}
  POST /webhooks/{webhook_id}/rotate-secret:
    request: {old_secret_hours: 24}
    200: {old_secret_until: 2026-03-13T10:00:00Z}

schemas:
  EndpointView:
    webhook_id: 1
    url: https://hooks.example.com/muhur
    secret: whsec_YSBzYW1wbGUgc2VjcmV0
    messages: false
  DeliveryView:
    message_id: msg_5f0c1d6e8a7b49c2a3e4f5061728394a
    type: case.opened
    state: delivered
    attempts: 1
    created_at: 2026-03-12T10:00:01Z
  FollowedNotification:
    notification_id: 1
    user_id: U1
    channel: BiP
    message: We saw suspicious activity and have blocked your account for a while. Please contact us.
    sent_at: 2026-03-12T10:00:01Z
    deliveries: [{channel: email, state: handed_over, attempts: 1, finished_at: 2026-03-12T10:00:12Z}]
  MessageSent:
    user_id: S-1001
    email: ayse@example.com
    link: https://muhur.example.com/app/me/messages
    language: en
    subject: A new message for you in Mühür
    body: "Subscription S-1001:\n\nThe block on your account was lifted.\n\nhttps://muhur.example.com/app/me/messages"
    text: "Subscription S-1001: The block on your account was lifted. https://muhur.example.com/app/me/messages"
