# Sample data for /openapi.json.

paths:
  /agency-applications/{application_id}: 4
  /agency-applications/{application_id}/receipts/{decision_id}: 332
  /document-reviews/{review_id}: 4
  /document-reviews/{review_id}/pages/{number}: 1

operations:
  POST /agency-applications:
    request:
      title: ÖRNEK MARTI TURİZM LTD. ŞTİ.
      tax_number: "0010001018"
      tursab_number: "90101"
      email: marti@example.com
      tax_certificate: (a PDF file)
      agency_licence: (a JPEG file)
  POST /agency-applications/{application_id}/documents:
    request: {agency_licence: (a JPEG file)}
    202: {state: reading, message: We are reading your documents., pages_read: 0}
  GET /agency-applications/{application_id}/receipts/{decision_id}:
    200:
      chain_id: 31337
      ledger: "0x5FbDB2315678afecb367f032d93F642f64180aa3"
      epoch: 0
      size: 4
      proof:
        - cdca70adc3e66c77c9c87f531eb948c6ec1a873e7b546a4239e4e233f868cd07
        - f5b23bff43c284d3c1a781d3ecf637404971002023b30dfa7211e806458365f3
      index: 3
      envelope:
        format: 1
        kind: document.scored
        time: 2026-03-12T10:00:18.361107Z
        subject: b034fde459c4eca91260bccec953b10a
        outcome: {result: approved}
        judge: document/1
        policy: {name: document, version: 1, hash: 17fbbbfb543d4d50c886247e607ba519d606853729fedf43418e50f5a8573559}
        facts_hash: 3052a265786aa426fcfa46fbd0d9e342d09e02292f87ec703d386ba8439cacc3
        reasons_hash: b02a364334760127299f00fed064e4889c0a7e9c2ad5ad58c1b87b282e555b30
  GET /document-reviews/{review_id}/pages/{number}:
    image/jpeg: (a JPEG file of the page)
  POST /document-reviews/{review_id}/decision:
    request: {action: refuse, reason: critical_mismatch}
    200: {queued: false}

schemas:
  ApplicationView: &application
    id: 4
    title: ÖRNEK MARTI TURİZM LTD. ŞTİ.
    tax_number: "0010001018"
    tursab_number: "90101"
    state: approved
    message: Your document has been approved.
    pages: 2
    pages_read: 2
    wanted: []
    messages: [{created_at: 2026-03-12T10:00:18Z, text: Your document has been approved.}]
    decisions: [{id: 332, created_at: 2026-03-12T10:00:18Z, result: approved, sealed: true}]
  NewApplication:
    <<: *application
    state: reading
    message: We are reading your documents.
    pages_read: 0
    messages: []
    decisions: []
    token: sample-token-of-the-applicant-00000000000000
    link: https://muhur.example.com/app/apply/sample-token-of-the-applicant-00000000000000
  ReviewSummary: &review
    id: 4
    application_id: 5
    person_id: 13
    created_at: 2026-03-12T10:00:01Z
    title: ÖRNEK POYRAZ TURİZM LTD. ŞTİ.
    state: refused
    queued: true
    held: false
    replaced: false
    score: 105
    level: critical
    signals:
      - {code: text_mismatch, explanation: The document differs considerably from what was entered}
      - {code: number_mismatch, explanation: The tax number or the TÜRSAB number does not match}
  ReviewView:
    <<: *review
    match: 9
    titles_match: 100
    tax_number_taken: false
    earlier_refusals: []
    documents:
      - kind: tax_certificate
        state: read
        title: ÖRNEK MARTI TURİZM LTD. ŞTİ.
        title_match: 9
        entered_number: •••••••044
        number: •••••••018
        number_matches: false
        pages: [1]
