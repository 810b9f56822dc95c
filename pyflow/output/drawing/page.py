"""A picture as one HTML page, with its script and style inside."""

from __future__ import annotations

import json
from html import escape
from importlib.resources import files
from string import Template

from pyflow.output.drawing.picture import Exploration, Picture
from pyflow.output.drawing.svg import as_svg
from pyflow.output.escaping import printable


def as_html(picture: Picture, exploration: Exploration) -> str:
    own = files(__package__)
    source = {number: printable(line.expandtabs(4)) for number, line in exploration.source.items()}
    data = vars(exploration) | {"source": source, "blocks": [box.label for box in picture.boxes]}
    return Template(own.joinpath("page.html").read_text("utf-8")).substitute(
        title=escape(printable(picture.title)),
        graph=as_svg(picture),
        data=json.dumps(data).replace("<", "\\u003c"),  # Or `</script>` in the source would end the element.
        script=own.joinpath("page.js").read_text("utf-8"),
    )
