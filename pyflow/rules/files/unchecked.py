"""The three ways in which code can go unchecked. They are reported whatever is selected, unless they are ignored."""

from pyflow.frontend.limits import MAX_DEPTH, MAX_FILE_BYTES, MAX_STATEMENTS
from pyflow.levels import Level
from pyflow.rules.base import Rule

unreadable_file = Rule(
    "FLW001",
    "unreadable-file",
    level=Level.ERROR,
    is_pylint_error=True,
    page="""A file cannot be read, decoded or parsed.

The message names the cause, and points at it where it has a position. The other files are still checked.

pyflow parses with the Python that it runs on, whichever your project uses. Where it recognises newer syntax, the
message names the version. Install pyflow under that Python, as with `pipx install --python python3.14 /path/to/pyflow`,
or give its pre-commit hook `language_version: python3.14`.""",
)

over_limit = Rule(
    "FLW002",
    "over-limit",
    level=Level.ERROR,
    is_pylint_error=True,
    page=f"""A file or function is past a limit, and was skipped.

The limits are {MAX_FILE_BYTES // 1_000_000} MB for a file, {MAX_DEPTH:,} levels of nesting, and \
{MAX_STATEMENTS:,} statements in a function. Python's
parser may give up on deep nesting too. When a function is skipped, the rest of its file is still checked.""",
)

internal_error = Rule(
    "FLW003",
    "internal-error",
    level=Level.ERROR,
    is_pylint_error=True,
    page="""pyflow itself, or a rule from another package, failed on a function or file.

This is no fault of your code, and everything else is still checked. If the message names another package's rule, report
it there. Otherwise please report it to pyflow's maintainers, with the message, the output of `pyflow --version`,
and the function if you can share it.""",
)

UNCHECKED = frozenset(rule.code for rule in (unreadable_file, over_limit, internal_error))
