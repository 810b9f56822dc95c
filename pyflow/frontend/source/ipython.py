"""Turning a cell of IPython into plain Python, line for line: prompts go, and Python stands in for each magic."""

import ast
import re
import zlib

from pyflow.frontend.limits import OverLimitError
from pyflow.frontend.source.targets import bound_names
from pyflow.frontend.text import Text, UnreadableError

# The line magics and shell aliases that come with IPython and its kernel. Each also runs without its `%`.
_AUTOMAGICS = """
    aimport alias alias_magic autoawait autocall automagic autoreload autosave bookmark cat cd clear cls code_wrap
    colors conda config connect_info copy cp ddir debug dhist dirs doctest_mode echo ed edit env gui hist history
    killbgscripts ldir less lf lk ll load load_ext loadpy logoff logon logstart logstate logstop ls lsmagic lx macro
    magic mamba man matplotlib micromamba mkdir more mv notebook page pastebin pdb pdef pdoc pfile pinfo pinfo2 pip
    popd pprint precision prun psearch psource pushd pwd pycat pylab qtconsole quickref recall rehashx reload_ext ren
    rep rerun reset reset_selective rm rmdir run save sc set_env store subshell sx system tb time timeit unalias
    unload_ext uv who who_ls whos xdel xmode
"""
# Those of them that can assign or change the user's variables. So can any magic that does not come with IPython.
_ASSIGNING = """
    aimport debug ed edit load load_ext loadpy macro prun pylab recall reload_ext rep rerun reset reset_selective run sc
    store time timeit xdel
"""
_ASSIGN_NOTHING = frozenset(_AUTOMAGICS.split()) - frozenset(_ASSIGNING.split())
_MAGIC_NAME = r"%(\w[\w.]*+)(?!\?)|(\w+)\s"
_TIME = r"%?time[ \t]+(?:--no-raise-error[ \t]+)?"
_USE = "_timed("
"""The start of a call of an unknown function, which makes a value count as used."""
_MAGIC = rf"""(?x)
    (?P<kept> \s* (?: [^=%!\#]+ = \s* (?=[%!]) )? )               # the indent, and the target of `files = !ls`
    (?: [%!?]                                                     # a magic, a shell command, or help
      | [,;/] [^\W\d]                                             # a call with no brackets
      | [^\s\#]+ \? \s* $                                         # help
      | (?: {"|".join(_AUTOMAGICS.split())} ) \s++ (?! , | [-+*/]?= )  # an automagic, unless it is assigned to
    )"""
_PROMPT = r"[ \t]*(?:(?:\[(?:nav|ins)\] )?In \[\d+\]:|>>>|\.{3,}:|\.\.\.)[ \t]?"
_CELL_MAGIC = r"\s*%%(\S*)"
_WRAPPERS = ("capture", "debug", "local", "prun", "pyspark", "python", "python3", "time", "timeit")
"""The cell magics that run the rest of the cell as Python."""
_MAX_MAGICS = 500


def may_assign_globals(call: object) -> bool:
    """Whether it is the call of a magic that can assign variables, as `PythonCell` or a notebook's export spells it."""
    match call:
        case ast.Call(ast.Attribute(attr="run_line_magic" | "run_cell_magic"), [ast.Constant(str(name)), *_]):
            return name not in _ASSIGN_NOTHING
    return False


class PythonCell:
    """Raises `UnreadableError` for a cell that IPython would refuse too.

    `lines[n]` stands for line n of the cell. `lines[0]` is an extra one: IPython allows a whole cell to be indented,
    and an `if 1:` there makes Python allow it too. A cell that a magic hands to another language has no other lines.
    """

    def __init__(self, cell: Text) -> None:
        self._written = ["\n", *(line.rstrip("\r\n") + "\n" for line in cell.lines)]
        self._prompt_widths: dict[int, int] = {}
        self._shifts: dict[int, int] = {}
        """For a line with `%time`: how far to the left its code has moved."""
        self.lines = list(self._written)
        self._take_out_header()
        for _ in range(_MAX_MAGICS):
            try:
                Text("".join(self.lines)).parse()
            except UnreadableError as error:
                self._mend(error)
            else:
                return
        raise OverLimitError(f"has more than {_MAX_MAGICS} magics")

    def written_column(self, line: int, column: int) -> int:
        """The column in the cell as it was written, for a place in `lines`."""
        width = len("".join(self._written[line : line + 1]))
        return max(min(column + self._prompt_widths.get(line, 0) + self._shifts.get(line, 0), width), 1)

    def _take_out_header(self) -> None:
        """Blank the cell magics at the top, and allow for the indent of the code below them."""
        for number, line in enumerate(self.lines[1:], 1):
            if line.strip()[:1] in "#":
                continue
            if not self._prompt_widths and self._starts_with_prompt(number):
                self._take_out_prompts()
                return
            if not (magic := re.match(_CELL_MAGIC, line)):
                self.lines[0] = "if 1:\n" if line.startswith((" ", "\t")) else "\n"
                return
            if magic[1] not in _WRAPPERS and not magic[1].endswith("?"):
                self.lines = ["\n"]
                return
            self.lines[number] = "\n"

    def _starts_with_prompt(self, number: int) -> bool:
        """A bare `...` is Python, and is a prompt only in a cell that has another."""
        prompt = re.match(_PROMPT, self.lines[number])
        return prompt is not None and prompt[0].strip() != "..."

    def _take_out_prompts(self) -> None:
        for number, line in enumerate(self.lines):
            if prompt := re.match(_PROMPT, line):
                self.lines[number], self._prompt_widths[number] = line[prompt.end() :], prompt.end()
        self._take_out_header()

    def _mend(self, error: UnreadableError) -> None:
        """Take out the prompt or magic on the line that Python refused. What looks like one in a string is safe."""
        lines, number = self.lines, error.line - 1
        if number < len(lines) and not self._prompt_widths and self._starts_with_prompt(number):
            self._take_out_prompts()
        elif number < len(lines) and (magic := re.match(_MAGIC, lines[number])):
            last = next((n for n in range(number, len(lines)) if not lines[n].endswith("\\\n")), len(lines) - 1)
            kept, whole = magic["kept"], "".join(lines[number : last + 1])
            if timed := _timed_code(kept, whole[len(kept) :]):
                code, self._shifts[number] = timed
            else:
                code = _stand_in(whole[len(kept) :], whole)
            new = Text(kept + code).lines
            lines[number : last + 1] = [*new, *["\n"] * (last + 1 - number - len(new))]
        else:
            raise UnreadableError(str(error), max(number, 1), self.written_column(number, error.column)) from None


def _timed_code(kept: str, magic: str) -> tuple[str, int] | None:
    """The Python that a `%time` runs, and how far that moves to the left. None for any other magic.

    `kept` is what comes before the magic. Code is timed for its own sake, so its result is made to count as used.
    """
    if not (prefix := re.match(_TIME, magic)):
        return None
    text = Text(magic[prefix.end() :])
    try:
        statements = text.parse().body
    except UnreadableError:  # As in `%time %run script.py`.
        return None
    if not statements:
        return None
    end = text.end(statements[-1])
    code, comment = text.content[:end], text.content[end:]
    is_expression = len(statements) == 1 and isinstance(statements[0], ast.Expr)
    if kept.strip():  # As in `result = %time f()`.
        return (" " * prefix.end() + text.content, 0) if is_expression else None
    if is_expression:
        return f"{_USE}{code}){comment}", prefix.end() - len(_USE)
    assigned = [name for statement in statements for target in _targets_of(statement) for name in bound_names(target)]
    if assigned:
        code += f"; {_USE}{', '.join(assigned)})"
    return code + comment, prefix.end()


def _targets_of(statement: ast.stmt) -> list[ast.expr]:
    match statement:
        case ast.Assign(targets=targets):
            return targets
        case ast.AugAssign(target=target) | ast.AnnAssign(target=target, value=ast.expr()):
            return [target]
    return []


def _stand_in(magic: str, line: str) -> str:
    """A line of Python for a magic whose code is not read. It may use any variable, as `locals()` may."""
    checksum = zlib.crc32(line.strip().encode(errors="replace"))  # It keeps different magics from looking alike.
    reading = f"locals()[{checksum}]"
    named = re.match(_MAGIC_NAME, magic)
    if named and (name := named[1] or named[2]) not in _ASSIGN_NOTHING:
        return f"get_ipython().run_line_magic({name!r}, {reading})\n"
    return f"{reading}\n"
