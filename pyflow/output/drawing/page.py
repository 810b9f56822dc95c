"""One HTML page, with its data, script and style inside."""

from __future__ import annotations

import json
from collections.abc import Mapping
from html import escape
from importlib.resources import files
from string import Template

from pyflow.output.escaping import printable

_SCRIPTS = ("listing.js", "findings.js", "variable.js", "solver.js", "page.js")


def as_html(title: str, data: Mapping[str, object]) -> str:
    own = files(__package__)
    return Template(own.joinpath("page.html").read_text("utf-8")).substitute(
        title=escape(printable(title)),
        style=own.joinpath("page.css").read_text("utf-8"),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),  # Or `</script>` would end the element.
        script="\n".join(own.joinpath(name).read_text("utf-8") for name in _SCRIPTS),
    )
