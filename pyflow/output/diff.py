"""A fix as a unified diff, in the file's own bytes, so that `patch` and `git apply` take it."""

import difflib
import os
import re

_LINE = re.compile(rb"[^\n]*\n|[^\n]+")
_CONTROL = re.compile(rb"[\x00-\x08\x0b-\x0c\x0e-\x1f\x7f]|\r(?!\n)|\xc2[\x80-\x9f]")
_NEEDS_QUOTES = re.compile(rb'[\x00-\x1f\x7f"\\]')


def unified_diff(path: str, old: bytes, new: bytes) -> bytes:
    name = os.fsencode(path)
    if _NEEDS_QUOTES.search(name):
        name = b'"%s"' % _NEEDS_QUOTES.sub(lambda match: b"\\%03o" % match[0][0], name)
    elif b" " in name:
        name += b"\t"
    lines = difflib.diff_bytes(difflib.unified_diff, _LINE.findall(old), _LINE.findall(new), name, name)
    return b"".join(line if line.endswith(b"\n") else line + b"\n\\ No newline at end of file\n" for line in lines)


def for_terminal(diff: bytes) -> bytes:
    return _CONTROL.sub(lambda match: b"\\x%02x" % match[0][-1], diff)
