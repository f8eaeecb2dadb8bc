# Sample data for /openapi.json.

operations:
  POST /users/{id}/data-copy:
    application/zip: (a ZIP file with README.txt and the person's records and files)
