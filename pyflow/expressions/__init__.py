"""Analyses of expressions, which need to know what values and calls do."""
