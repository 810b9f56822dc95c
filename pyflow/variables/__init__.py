"""Analyses of local variables. They see events and never syntax, so they serve every front end."""
