"""Applies the edits that rules describe, and changes no byte that it need not."""

from pyflow.rewrite.rewriter import previews, rewrite

__all__ = ["previews", "rewrite"]
