"""The builtin types and constants that expressions may have."""
