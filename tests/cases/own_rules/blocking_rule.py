import ast

import pyflow

BLOCKING = {"time.sleep", "subprocess.run", "requests.get"}


def way_to_block(graph, call, seen):
    """The names of the helpers from a call to the function that blocks, or None."""
    if call.name in BLOCKING:
        return [call.name]
    helper = graph.callee_of(call)
    if helper is None or helper in seen or isinstance(helper.node, ast.AsyncFunctionDef):
        return None
    seen.add(helper)
    for inner in helper.calls:
        if way := way_to_block(helper, inner, seen):
            return [helper.name, *way]
    return None


@pyflow.rule("AIO101", "blocking-coroutine")
def blocking_coroutine(graph):
    """A coroutine blocks the event loop, itself or through a helper."""
    if isinstance(graph.node, ast.AsyncFunctionDef):
        for call in graph.calls:
            if way := way_to_block(graph, call, set()):
                level = "error" if len(way) == 1 else "warning"
                yield pyflow.Report(call.node, f"The coroutine blocks in {' > '.join(way)}", level=level)
