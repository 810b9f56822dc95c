"""Write each rule's page from its docstring: `python docs/generate.py`."""

from pathlib import Path

from pyflow.output.pages import page
from pyflow.rules import RULES

for rule in RULES.values():
    Path(__file__).with_name("rules").joinpath(f"{rule.code}.md").write_text(f"{page(rule)}\n", "utf-8")
