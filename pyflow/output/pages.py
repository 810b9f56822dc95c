"""A rule's page, as Markdown."""

from __future__ import annotations

import re
from textwrap import dedent

from pyflow.rules.base import Rule

_EXAMPLE = re.compile(r"(?m)^    (?:def|class|import|from) .*(?:\n+    .*)*")


def page(rule: Rule) -> str:
    state = f"{'On' if rule.is_default else 'Off'} by default.{' Has a fix.' if rule.fixing else ''}"
    body = _EXAMPLE.sub(lambda example: f"```python\n{dedent(example[0])}\n```", rule.page)
    return f"# {rule.code} {rule.name}\n\n{state}\n\n{body}"
