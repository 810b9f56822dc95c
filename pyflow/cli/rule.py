"""`pyflow rule`."""

import argparse

from pyflow.cli.output import note
from pyflow.output.pages import page
from pyflow.rules import RULES
from pyflow.settings.selection import UsageError, rule_names, suggestion

HELP = "explain a rule, or list them all"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("rule", nargs="?", metavar="RULE", help="a code or a name, such as FLW101 or dead-store")


def run(options: argparse.Namespace) -> int:
    for failure in RULES.failures:
        note(f"pyflow: warning: {failure}")
    if options.rule is None:
        width = max(len(rule.name) for rule in RULES.values())
        for rule in RULES.values():
            print(f"{rule.code}  {rule.name:{width}}  {'on ' if rule.is_default else 'off'}  {rule.summary}")
        return 0
    for rule in RULES.values():
        if options.rule.lower() in (rule.code.lower(), rule.name):
            print(page(rule))
            return 0
    raise UsageError(f"there is no rule `{options.rule}`{suggestion(options.rule, rule_names())}")
