"""The auditor's pages, the public receipt checker and bundles of evidence."""
