"""The bytecode front end, for CPython 3.11 to 3.15. It reads only what the running interpreter's `dis` can.

It lowers to the same events as the source front end, so the analyses of variables run on it unchanged. What the
compiler has removed, such as dead code and local annotations, it cannot see.
"""

from pyflow.frontend.bytecode.lowering import lower

__all__ = ["lower"]
