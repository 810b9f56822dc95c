"""The fields of a summary that the pass works out, by name."""

from typing import Any

from pyflow.paths.assignments import ASSIGNS
from pyflow.paths.behaviours import BEHAVIOUR
from pyflow.paths.callees import Part
from pyflow.paths.effects import EFFECTS
from pyflow.paths.needs import NEEDS

PARTS: dict[str, Part[Any]] = {"behaviour": BEHAVIOUR, "needs": NEEDS, "effects": EFFECTS, "assigns": ASSIGNS}
