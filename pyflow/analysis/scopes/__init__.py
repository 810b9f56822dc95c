"""What names and places refer to, and who else can see a scope."""
