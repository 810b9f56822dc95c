"""Working out a rule's fix, and whether it is safe. A safe one rests on `Facts.cautious` alone."""
