"""Front ends: each turns one form of a program into `ir`."""
