"""The example in the manual of release 184425a, as it was."""

import ast

import pyflow

SECRETS = {"getpass.getpass", "keyring.get_password"}
SINKS = ("builtins.print", "logging.")


def secrets_in(graph, node, seen):
    for part in ast.walk(node):
        if (call := graph.call_of(part)) and call.name in SECRETS:
            yield part
        for store in graph.stores_of(part):
            if store not in seen and (value := graph.value_of(store)):
                seen.add(store)
                yield from secrets_in(graph, value, seen)


@pyflow.rule("ACM101", "logged-secret")
def logged_secret(graph):
    """A secret is printed or logged. Log that it was given, and not what it is."""
    for event in graph.events:
        if (call := graph.call_of(event)) and call.name.startswith(SINKS):
            for argument in call.arguments:
                for secret in secrets_in(graph, argument, set()):
                    message = f"The secret from line {secret.lineno} reaches `{call.name}`"
                    yield pyflow.Report(argument, message, [(secret, "read here")])
