"""What operations do to their operands, and which have no effect."""
