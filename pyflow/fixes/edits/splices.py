"""Replacing ranges of a decoded text, and the matching ranges of its original bytes."""

import codecs
from collections.abc import Sequence
from typing import AnyStr, NamedTuple

from pyflow.frontend.text import Text


class RewriteError(Exception):
    """An edit cannot be made. The message says why."""


class Splice(NamedTuple):
    """Put `new` in place of `content[start:end]`."""

    start: int
    end: int
    new: str = ""


def spliced(original: AnyStr, text: Text, splices: Sequence[Splice]) -> AnyStr:
    """Apply the splices to `original`. They must be sorted and must not overlap."""
    content = _join(text.content, [(splice.start, splice.end, splice.new) for splice in splices])
    if isinstance(original, str):
        return original[: len(original) - len(text.content)] + content
    # Some encodings have two byte sequences for one character, so unchanged bytes are copied, not re-encoded.
    encoding = text.encoding.removesuffix("-sig")
    index, offset = 0, len(codecs.BOM_UTF8) if encoding != text.encoding else 0
    byte_splices = []
    for splice in splices:
        start = offset + len(text.content[index : splice.start].encode(encoding))
        index, offset = splice.end, start + len(text.content[splice.start : splice.end].encode(encoding))
        byte_splices.append((start, offset, splice.new.encode(encoding)))
    result = _join(original, byte_splices)
    if result.decode(text.encoding, "replace") != content:
        raise RewriteError(f"its encoding, {encoding}, cannot be edited in place")
    return result


def _join(original: AnyStr, splices: list[tuple[int, int, AnyStr]]) -> AnyStr:
    pieces: list[AnyStr] = []
    kept_from = 0
    for start, end, new in splices:
        pieces += (original[kept_from:start], new)
        kept_from = end
    pieces.append(original[kept_from:])
    return original[:0].join(pieces)
