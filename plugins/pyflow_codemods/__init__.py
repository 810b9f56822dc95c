"""pyflow's safe fixes as libcst codemods.

python -m libcst.tool codemod --no-format -x pyflow_codemods.RemoveDeadStores PATH
"""

import libcst as cst
from libcst.codemod import CodemodCommand

from pyflow.engine.fix import fix
from pyflow.engine.selection import Selection

__all__ = ["RemoveDeadStores"]


class RemoveDeadStores(CodemodCommand):
    """Apply the safe fixes of FLW101 and FLW102 to the tree that it is given, except where `noqa` hides the finding."""

    DESCRIPTION = "Remove stores that nothing reads, where that cannot change what the program does."

    def transform_module_impl(self, tree: cst.Module) -> cst.Module:
        codes = Selection(["FLW101", "FLW102"]).over()
        fixed = fix(tree.code, self.context.filename or "<module>", codes)
        for warning in fixed.warnings:
            self.warn(warning)
        for finding in fixed.remaining:
            if finding.code.startswith("FLW0"):
                self.warn(f"line {finding.line}: {finding.code} {finding.message}")
        return cst.parse_module(fixed.source, tree.config_for_parsing) if fixed.count else tree
