"""Available and very busy expressions."""
