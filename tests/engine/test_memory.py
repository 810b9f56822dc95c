"""A checked file is freed by reference counts, so that the garbage collector has no tree to walk."""

import ast
import gc

from pyflow import check_source
from pyflow.system.memory import collector_paused

SOURCE = """
class Stock:
    def __init__(self):
        self.rows = []
    def add(self, rows):
        for row in rows:
            self.rows.append(row in set(rows))
"""


def classes_in_memory():
    return sum(type(found) is ast.ClassDef for found in gc.get_objects())


def test_no_cycle_holds_the_tree_of_a_class():
    with collector_paused():
        before = classes_in_memory()
        check_source(SOURCE, select=["FLW1", "FLW4"], lookups=False)
        assert classes_in_memory() == before
    assert gc.isenabled()
