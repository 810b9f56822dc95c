"""Questions that the tree alone answers."""
