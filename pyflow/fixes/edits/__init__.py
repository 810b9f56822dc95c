"""The kinds of edit, and the rewriter that applies them to a file's bytes."""
