"""The layers are import-linter's to check. It does not look for circles within one."""

from graphlib import TopologicalSorter

import grimp


def test_no_import_runs_in_a_circle():
    graph = grimp.build_graph("pyflow", exclude_type_checking_imports=True, cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert set(TopologicalSorter(imports).static_order()) == graph.modules
