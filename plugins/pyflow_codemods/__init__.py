"""pyflow's fixes as libcst codemods.

python -m libcst.tool codemod --no-format -x pyflow_codemods.RemoveDeadStores PATH
"""

import argparse
from typing import ClassVar

import libcst as cst
from libcst.codemod import CodemodCommand, CodemodContext

from pyflow.engine.check import Checker
from pyflow.engine.fix import fix
from pyflow.engine.hosting import Host
from pyflow.rules import BUILT_IN
from pyflow.rules.files.unchecked import UNCHECKED
from pyflow.settings.selection import Selection

__all__ = [
    "EliminateCommonSubexpressions",
    "FoldConstants",
    "HoistFromBranches",
    "HoistLoopInvariants",
    "Optimize",
    "PropagateCopies",
    "RemoveDeadDefaults",
    "RemoveDeadStores",
    "RemoveUnreachableCode",
    "RemoveUselessComputations",
    "SpeedUpQuadraticLoops",
]


class _Fixes(CodemodCommand):
    """Applies some rules' fixes to the tree that it is given, except where `noqa` or the baseline hides the finding."""

    _CODES: ClassVar[tuple[str, ...]]

    def __init_subclass__(cls) -> None:
        """Each rule names its codemod."""
        if codes := tuple(
            code for code, rule in BUILT_IN.items() if rule.fixing and rule.fixing.codemod == cls.__name__
        ):
            cls._CODES = codes

    def __init__(self, context: CodemodContext, unsafe_fixes: bool = False) -> None:
        super().__init__(context)
        self._is_unsafe = unsafe_fixes

    @staticmethod
    def add_args(arg_parser: argparse.ArgumentParser) -> None:
        arg_parser.add_argument(
            "--unsafe-fixes", action="store_true", help="also make the fixes that rest on an assumption"
        )

    def transform_module_impl(self, tree: cst.Module) -> cst.Module:
        host = Host(is_isolated=self.context.filename is None)
        path = self.context.filename or "<module>"
        fixed = fix(tree.code, self._checker_for(path, host), is_unsafe=self._is_unsafe)
        for finding in fixed.made:
            if finding.fix_assumption:
                self.warn(f"line {finding.line}: the fix for {finding.code} assumes that {finding.fix_assumption}")
        for warning in fixed.warnings:
            self.warn(warning)
        for finding in fixed.remaining:
            if finding.code in UNCHECKED:
                self.warn(f"line {finding.line}: {finding.code} {finding.message}")
            elif finding.fix_assumption:
                self.warn(
                    f"line {finding.line}: the fix for {finding.code} was withheld, since it assumes that "
                    f"{finding.fix_assumption}. `--unsafe-fixes` makes it"
                )
        return cst.parse_module(fixed.source, tree.config_for_parsing) if fixed.made else tree

    def _checker_for(self, path: str, host: Host) -> Checker:
        """To name a codemod is to ask for its rules, whatever the project selects."""
        return host.checker_for_all_of(path, Selection(self._CODES).over())


class RemoveDeadStores(_Fixes):
    DESCRIPTION = "Remove stores that nothing reads."


class RemoveDeadDefaults(_Fixes):
    DESCRIPTION = "Remove initial values that every path replaces."


class RemoveUselessComputations(_Fixes):
    DESCRIPTION = "Remove counters and containers that only ever feed themselves."


class RemoveUnreachableCode(_Fixes):
    DESCRIPTION = "Remove statements that no path reaches."


class HoistLoopInvariants(_Fixes):
    DESCRIPTION = "Compute before a loop what is the same in every iteration."


class EliminateCommonSubexpressions(_Fixes):
    DESCRIPTION = "Reuse a value in place of computing it again."


class HoistFromBranches(_Fixes):
    DESCRIPTION = "Compute before an `if` or `match` what all its branches compute."


class PropagateCopies(_Fixes):
    DESCRIPTION = "Use a variable in place of a mere copy of it."


class FoldConstants(_Fixes):
    DESCRIPTION = "Write out the value of an operation that always has the same one."


class SpeedUpQuadraticLoops(_Fixes):
    DESCRIPTION = "Build a set before a loop that searches a sequence in each iteration."


class Optimize(_Fixes):
    DESCRIPTION = "Make the fixes of the rules that the project selects, until nothing changes."
    _CODES = tuple(code for code, rule in BUILT_IN.items() if rule.fixing)

    def _checker_for(self, path: str, host: Host) -> Checker:
        return host.checker_for(path, Selection(self._CODES).over() & host.selected_for(path))
