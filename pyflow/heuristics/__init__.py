"""What a reader would guess from names and habits. Reports and unsafe fixes use it, and safe fixes never do."""
