"""What names refer to, and what values and calls do.

There are two standards of evidence. `types`, `operations` and `effects` claim only what follows from the assumptions
of a safe fix. `aliases` and `changes` go by convention, as a reader of the code does, and serve reports.
"""
