"""The pages and the API that show a person, or a decision, of any desk."""
