# Sample data for /openapi.json.

operations:
  GET /metrics:
    text/plain: |
      # HELP muhur_workers Processes that run jobs and are alive.
      # TYPE muhur_workers gauge
      muhur_workers 1.0
