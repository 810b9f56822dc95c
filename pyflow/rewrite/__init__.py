"""Applies the edits that rules describe, and changes no byte that it need not."""
