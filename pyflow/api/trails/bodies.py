"""The bodies of code that one checked file can reach, its own and those of the project's other modules."""

from __future__ import annotations

import ast
import os
from functools import lru_cache

from pyflow.analysis.file import File
from pyflow.api.calls import Call, described
from pyflow.definitions.things import Class, Module, Routine
from pyflow.facts import Facts
from pyflow.frontend.limits import OverLimitError
from pyflow.frontend.source.deferred import lower_on_demand
from pyflow.frontend.text import Text, UnreadableError
from pyflow.ir.events import CALL
from pyflow.ir.function import CLASS, FUNCTION, Function, Program
from pyflow.lazy import cached, lazy
from pyflow.syntax.nodes import walk


class Body:
    """A function, a class body or a module. A project makes one of these for each, so they compare by identity."""

    def __init__(self, function: Function, file: File, project: Project) -> None:
        self.function, self.file, self.project = function, file, project
        self.facts = Facts(function, file)

    @lazy
    def calls(self) -> list[Call]:
        """Those that can run, each once."""
        sites = dict.fromkeys(event.site for event in self.facts.block_of if event.kind is CALL)
        return [described(site, self.facts) for site in sites if isinstance(site, ast.Call)]

    def beside(self, function: Function) -> Body:
        """Another body of the same file."""
        return self.project.body_of(function, self.file)


class Project:
    """Each other module is read through the checked file's resolver, and so is evidence for that file's findings."""

    def __init__(self, checked: File) -> None:
        self.checked = checked
        self._files: dict[str, File | None] = {os.path.abspath(checked.path): checked}
        self._bodies: dict[Function, Body] = {}

    def body_of(self, function: Function, file: File) -> Body:
        if function not in self._bodies:
            self._bodies[function] = Body(function, file, self)
        return self._bodies[function]

    def module_at(self, path: str) -> Body | None:
        """None if the module cannot be read."""
        if path not in self._files:
            self._files[path] = self._opened(path)
        file = self._files[path]
        return self.body_of(file.program.module, file) if file else None

    def class_body(self, cls: Class) -> Body | None:
        module = self._own_module(cls.module)
        if module is None:
            return None
        for function in module.function.descendants_that_may_mention(cls.entry.name):
            if function.body is CLASS and function.name == cls.entry.name and function.site.lineno == cls.entry.line:
                return module.beside(function)
        return None

    def routine_body(self, routine: Routine) -> Body | None:
        """For a method, or a function at the top of a module. Of overloads, the last is the one that runs."""
        owner = self.class_body(routine.owner) if routine.owner else self._own_module(routine.module)
        if owner is None:
            return None
        named = [child for child in owner.function.children if child.name == routine.name and child.body is FUNCTION]
        return owner.beside(named[-1]) if named and _can_be_lowered(named[-1]) else None

    def other_path_of(self, node: object) -> str:
        """The path of the other module that a node is from. It is empty for any node of the checked file."""
        if len(self._files) == 1 or node in self._own_nodes:
            return ""
        others = (file for file in self._files.values() if file is not None and file is not self.checked)
        return next((file.path for file in others if node in _nodes_in(file)), "")

    @lazy
    def _own_nodes(self) -> set[ast.AST]:
        return _nodes_in(self.checked)

    def _own_module(self, module: Module) -> Body | None:
        return self.module_at(module.path) if module.is_of_project else None

    def _opened(self, path: str) -> File | None:
        resolver = self.checked.resolver
        if resolver is None or resolver.table_of(path) is None:
            return None
        text = resolver.text_of(path)
        try:
            file = File(_program_of(text), text, resolver.seen_from(path), self.checked.declarations, path)
        except (UnreadableError, OverLimitError):
            return None
        _projects_of(file).append(self)
        return file


def project_of(file: File) -> Project:
    """The project of a checked file, or the one that has opened another module."""
    if not _projects_of(file):
        _projects_of(file).append(Project(file))
    return _projects_of(file)[0]


def body_of(facts: Facts) -> Body:
    return project_of(facts.file).body_of(facts.function, facts.file)


@cached
def _projects_of(file: File) -> list[Project]:
    return []


@lru_cache(maxsize=120)
def _program_of(text: Text) -> Program:
    """A program rests on its text alone, so the checks of several files can share it."""
    return lower_on_demand(text, marks_lines=True)


def _can_be_lowered(function: Function) -> bool:
    try:
        return bool(function.blocks)
    except (UnreadableError, OverLimitError):
        return False


def _nodes_in(file: File) -> set[ast.AST]:
    assert isinstance(file.program.module.site, ast.AST)
    return set(walk(file.program.module.site))
