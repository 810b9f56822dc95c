"""A summary for each known function, by qualified name, and for each method of the builtin types, by bare name."""

import sys
from collections.abc import Iterable
from typing import Any

from pyflow.models import packages, stdlib
from pyflow.models.stdlib import members, words
from pyflow.models.summary import UNKNOWN_CALLEE, Answer, Role, Summary, Takes

_FUNCTIONS: dict[str, Summary] = {}
_METHODS: dict[str, Summary] = {}
_STANDARD = Summary(returns=Answer.YES, returns_when_awaited=Answer.YES)
_ITERTOOLS = Summary(**vars(_STANDARD), gives_iterator=True)


def function_row(name: str) -> Summary:
    if name in _FUNCTIONS:
        return _FUNCTIONS[name]
    module = name.partition(".")[0]
    return _ITERTOOLS if module == "itertools" else _STANDARD if module in sys.stdlib_module_names else UNKNOWN_CALLEE


def has_row(name: str) -> bool:
    return name in _FUNCTIONS or name.startswith("builtins.")


def method_row(name: str) -> Summary:
    """The summary of the builtin types' method of this name. For any other receiver, it is a guess."""
    return _METHODS.get(name, UNKNOWN_CALLEE)


def _functions(names: Iterable[str], **fields: Any) -> None:
    """Add fields to the rows of these names. A later line overrides an earlier one."""
    for name in names:
        _FUNCTIONS[name] = Summary(**vars(function_row(name)) | fields)


def _methods(names: Iterable[str], **fields: Any) -> None:
    for name in names:
        _METHODS[name] = Summary(**vars(method_row(name)) | fields)


_functions(stdlib.NEVER_RETURNS, returns=Answer.NO, returns_when_awaited=Answer.NO)
_functions(stdlib.MAY_END_THE_PROCESS, returns=Answer.UNKNOWN, returns_when_awaited=Answer.UNKNOWN)
_functions(stdlib.SWALLOWING_MANAGERS, result_swallows=Answer.YES)
_functions(stdlib.PLAIN_MANAGERS | packages.PLAIN_MANAGERS, result_swallows=Answer.NO)
_functions(stdlib.MANAGER_STACKS | stdlib.TASK_GROUPS, result_swallows=Answer.UNKNOWN)
_functions(stdlib.ENUM_BASES, members=[])

_functions(stdlib.PURE_FUNCTIONS, is_pure=True)
_functions(stdlib.REGEX_FUNCTIONS | members("math", "factorial comb perm"), is_costly=True)
_functions(stdlib.ITERATOR_MAKERS, gives_iterator=True)
_functions(members("builtins", "list set dict sorted") | members("re", "split findall"), gives_container=True)
_functions(members("collections", "Counter OrderedDict defaultdict deque"), gives_container=True)

_functions(stdlib.READS_ARGUMENTS, receiver=Role.READ, roles=[Role.LENT], keyword_role=Role.KEPT)
_functions(words("builtins.print random.choices"), keyword_role=Role.LENT)
_functions(["builtins.getattr"], roles=[Role.LENT, Role.LENT, Role.KEPT])
_functions(["builtins.len"], roles=[Role.READ, Role.KEPT])
_functions(stdlib.CONSUMERS, roles=[Role.READ, Role.KEPT], takes=Takes.ALL)
_functions(members("builtins", "any all"), takes=Takes.SOME)
_functions(members("builtins", "enumerate zip reversed iter"), roles=[Role.VIEWED])
_functions(stdlib.LAZY_BUILTINS | members("itertools", "chain chain.from_iterable"), takes=Takes.LAZILY)
_functions(words("builtins.next builtins.anext itertools.islice"), takes=Takes.NEXT)
_functions(members("statistics", "fmean mean median") | words("collections.Counter collections.deque"), takes=Takes.ALL)
_functions(stdlib.TALLIES, receiver=Role.READ, roles=[Role.LENT], keyword_role=Role.KEPT)
_functions(stdlib.MUTATES_FIRST_ARGUMENT, roles=[Role.MUTATED, Role.KEPT], keyword_role=Role.KEPT)

_ADD_ONE = words("add append appendleft insert setdefault")
_ADD_ALL = words("extend extendleft update")
_REMOVE = words("discard remove difference_update intersection_update symmetric_difference_update")
_REARRANGE = words("clear pop popitem popleft reverse rotate sort __setitem__ __delitem__")
_READ_ARGUMENTS = stdlib.STRING_METHODS | stdlib.SET_QUERIES | stdlib.PATTERN_METHODS | _ADD_ALL | _REMOVE

_methods(stdlib.STRING_METHODS | stdlib.SET_QUERIES | words("copy bit_length"), is_pure=True, receiver=Role.READ)
_methods(stdlib.VIEW_METHODS, is_pure=True, receiver=Role.VIEWED)
_methods(stdlib.PATTERN_METHODS | {"get"}, receiver=Role.READ)
_methods(_ADD_ONE | _ADD_ALL | _REMOVE | _REARRANGE, receiver=Role.MUTATED)
_methods(_ADD_ONE | _REARRANGE | {"get"}, roles=[Role.KEPT], keyword_role=Role.KEPT)
_methods(_READ_ARGUMENTS | words("choice choices sample writelines"), roles=[Role.LENT], keyword_role=Role.KEPT)
_methods(["shuffle"], roles=[Role.MUTATED, Role.KEPT], keyword_role=Role.KEPT)
_methods(_ADD_ONE | _ADD_ALL, adds=True)
_methods(_ADD_ALL | words("join writelines"), takes=Takes.ALL)
_methods(words("copy split rsplit splitlines findall"), gives_container=True)
_methods(words("difference intersection symmetric_difference union"), gives_container=True)
_methods((_ADD_ONE | _ADD_ALL | _REMOVE | words("clear reverse rotate sort")) - {"setdefault"}, returns_nothing=True)

_functions(words("builtins.print random.shuffle heapq.heapify heapq.heappush bisect.insort"), returns_nothing=True)
for _owner in ("re", "re.compile", "re.Pattern"):
    _functions(members(_owner, "match fullmatch search"), may_return_none=True)

_DATA_CALLS = packages.COSTLY_FUNCTIONS | stdlib.DEEP_COPIES
_COMPUTING = _DATA_CALLS | packages.PURE_FUNCTIONS | packages.ARITHMETIC
_ONLY_READS: dict[str, Any] = {"receiver": Role.READ, "roles": [Role.LENT], "keyword_role": Role.KEPT}
_functions(_COMPUTING, is_pure=True)
_functions(_DATA_CALLS, is_costly=True)
_functions(_COMPUTING | packages.FILE_READERS | stdlib.FOLDER_READERS, **_ONLY_READS)
_functions(members("pandas", "DataFrame Series"), roles=[Role.KEPT])
_functions(packages.VIEW_FUNCTIONS & _COMPUTING, roles=[Role.VIEWED, Role.LENT])
for _name in _COMPUTING & packages.OUT_POSITIONS.keys():
    _functions([_name], roles=[*[Role.LENT] * packages.OUT_POSITIONS[_name], Role.KEPT, Role.LENT])
_functions(packages.FRAME_MAKERS, result_class=packages.FRAME)
_DATA_METHODS = packages.REDUCING_METHODS | packages.TRANSFORMING_METHODS
_methods(_DATA_METHODS | stdlib.FILE_READING_METHODS, **_ONLY_READS)
for _name in _DATA_METHODS & packages.OUT_POSITIONS_OF_METHODS.keys():
    _methods([_name], roles=[*[Role.LENT] * packages.OUT_POSITIONS_OF_METHODS[_name], Role.KEPT, Role.LENT])

MUTATING_FUNCTIONS, MUTATING_METHODS = (
    frozenset(name for name, row in rows.items() if Role.MUTATED in (row.receiver, *row.roles))
    for rows in (_FUNCTIONS, _METHODS)
)
