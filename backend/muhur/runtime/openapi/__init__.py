"""What `/openapi.json` has beyond what FastAPI reads from the routes: roles, errors, examples and webhooks."""
