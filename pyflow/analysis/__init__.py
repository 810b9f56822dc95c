"""What can be proved about a function. Nothing here rests on a guess from a name or a habit."""
