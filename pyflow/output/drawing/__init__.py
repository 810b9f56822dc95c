"""Drawings of a control-flow graph. Each format takes a `Picture`, which is plain text and numbers."""
