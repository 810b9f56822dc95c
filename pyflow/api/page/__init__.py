"""Working out all that the HTML page shows of one function."""
