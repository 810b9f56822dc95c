import pyflow

REQUESTS = ("flask.request", "request", "self.request")
QUOTING = ("int", "quote", "Identifier")


def is_request(origin):
    return origin.name in REQUESTS and origin.call is None


def is_quoted(origin):
    return origin.call and origin.name.rpartition(".")[2] in QUOTING


def statement(call):
    if call.method in ("execute", "executemany"):
        return [*call.arguments[:1], call.keywords.get("sql")]


@pyflow.rule("SQL101", "request-in-sql", level="error")
def request_in_sql(graph):
    """Request data reaches the text of an SQL statement. Pass it as a parameter, or quote it."""
    for trail in graph.trails(is_request, statement, is_quoted):
        message = f"Request data from line {trail.line} reaches `{trail.sink.method}` unquoted"
        yield pyflow.Report(trail.place, message, trail.steps)
