"""What all routes share: rendering, languages, menus, errors and the checks on each request."""
