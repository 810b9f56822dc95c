"""Output formats. Text from the user's files is always shown as text, never obeyed."""
