"""Which of the possible paths are likely."""
