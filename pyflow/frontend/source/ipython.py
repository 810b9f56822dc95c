"""Turning a cell of IPython into plain Python, line for line: pasted prompts and magics are taken out."""

import re
import zlib

from pyflow.frontend.limits import OverLimitError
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
_MAGIC = rf"""(?x)
    (?P<kept> \s* (?: [^=%!\#]+ = \s* (?=[%!]) )? )               # the indent, and the target of `files = !ls`
    (?: [%!?]                                                     # a magic, a shell command, or help
      | [,;/] [^\W\d]                                             # a call with no brackets
      | [^\s\#]+ \? \s* $                                         # help
      | (?: {"|".join(_AUTOMAGICS.split())} ) \s++ (?! , | [-+*/]?= )  # an automagic, unless it is assigned to
    )"""
_PROMPT = r"[ \t]*(?:(?:\[(?:nav|ins)\] )?In \[\d+\]:|>>>|\.{3,}:|\.\.\.)[ \t]?"
_CELL_MAGIC = r"\s*%%(\S*)"
_WRAPPERS = ("capture", "debug", "prun", "time", "timeit")
"""The cell magics that run the rest of the cell as a cell of its own."""
_MAX_MAGICS = 500


class PythonCell:
    """Raises `UnreadableError` for a cell that IPython would refuse too.

    `lines[n]` stands for line n of the cell. `lines[0]` is an extra one: IPython allows a whole cell to be indented,
    and an `if 1:` there makes Python allow it too. A cell that a magic hands to another language has no other lines.
    """

    def __init__(self, cell: Text) -> None:
        self._written = ["\n", *(line.rstrip("\r\n") + "\n" for line in cell.lines)]
        self._prompt_widths: dict[int, int] = {}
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
        return max(min(column + self._prompt_widths.get(line, 0), width), 1)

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
            # A magic may use any variable, as `locals()` may. The checksum keeps different magics from looking alike.
            checksum = zlib.crc32("".join(lines[number : last + 1]).strip().encode(errors="replace"))
            lines[number : last + 1] = [f"{magic['kept']}locals()[{checksum}]\n", *["\n"] * (last - number)]
        else:
            raise UnreadableError(str(error), max(number, 1), self.written_column(number, error.column)) from None
