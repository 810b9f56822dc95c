import ast

import pyflow

SOURCES = {"builtins.input", "flask.request", "request", "self.request"}
QUOTING = {"shlex.quote", "shlex.join", "builtins.int"}
SHELLS = {"os.system", "os.popen", "subprocess.getoutput", "asyncio.create_subprocess_shell"}


def command(call):
    shell = call.keywords.get("shell")
    asks_for_a_shell = isinstance(shell, ast.Constant) and shell.value
    if call.name in SHELLS or (call.name.startswith("subprocess.") and asks_for_a_shell):
        return [*call.arguments[:1], call.keywords.get("args"), call.keywords.get("cmd")]


@pyflow.rule("SHL101", "input-in-shell", level="error")
def input_in_shell(graph):
    """Input reaches a shell. Pass a list of arguments, or quote it."""
    for trail in graph.trails(lambda origin: origin.name in SOURCES, command, lambda origin: origin.name in QUOTING):
        yield pyflow.Report(trail.place, f"`{trail.source.name}` reaches `{trail.sink.name}`", trail.steps)
