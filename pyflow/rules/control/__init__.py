"""FLW2: control flow."""
