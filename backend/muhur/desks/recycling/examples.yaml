# Sample data for /openapi.json.

paths:
  /recycling/declarations/{declaration_id}: 1
  /recycling/citizens/{person_id}: 14

schemas:
  PointView:
    point_id: 1
    name: Örnek Park
    address: Örnek Sokak 100
    valid_codes: 4
  DeclarationView:
    declaration_id: 1
    reference: "0x39a7edc891e44cd5d491a4c62cac8c842794c54a81c9a1fa5225f6990e4369d8"
    person_id: 14
    point_id: 1
    declared_at: 2026-03-12T10:00:01Z
    waste_type: plastic
    grams: 3000
    state: approved
    approved_waste_type: plastic
    approved_grams: 2500
    reward: "25"
    transaction_hash: "0x6d3cda89a510eadb7f011db88191f3171d5a5d6471418cd1a5b409d0a5fe25e3"
  RecyclerView:
    person_id: 14
    earned: "25"
    banned: false
