"""The time from an edit to its diagnostics, beside pyflakes in-process on the same text, and the server's memory.

python benchmarks/server.py CORPUS_DIR      # It needs pyflakes, psutil and the `test` extra.
"""

import argparse
import ast
import asyncio
import io
import random
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from itertools import count, islice
from pathlib import Path

import psutil
from lsprotocol import types
from pyflakes.api import check
from pyflakes.reporter import Reporter
from pytest_lsp import make_test_lsp_client

LINES = range(4_500, 5_501)
ROUNDS = 30


def edits_at_the_end(source: str) -> Iterator[str]:
    """Each changes a function that is added to the file, and that nothing uses."""
    return (f"{source}def edit():\n    x = {number}\n" for number in count())


def edits_inside(source: str) -> Iterator[str]:
    """Each adds one more assignment, before a random statement of a random function, or else of the module."""
    chance, lines, module = random.Random(0), source.split("\n"), ast.parse(source)
    functions = [node for node in ast.walk(module) if isinstance(node, ast.FunctionDef) and node.body[1:]]
    statements = [s for scope in functions or [module] for s in scope.body[1:] if not hasattr(s, "decorator_list")]
    for number in count():
        statement = chance.choice(statements)
        lines[statement.lineno - 1] = f"{' ' * statement.col_offset}edit_{number} = 1\n{lines[statement.lineno - 1]}"
        yield "\n".join(lines)


async def main(corpus: Path, edits: Callable[[str], Iterator[str]], edit_count: int) -> None:
    client = make_test_lsp_client()
    await client.start_io(sys.executable, "-m", "pyflow", "server")
    start = types.InitializeParams(
        types.ClientCapabilities(), root_uri=corpus.as_uri(), initialization_options={"delay": 0}
    )
    await client.initialize_session(start)
    server = psutil.Process().children()[0]

    async def edit(uri: str, source: str, version: int) -> float:
        change = types.TextDocumentContentChangeWholeDocument(source)
        started = time.perf_counter()
        client.text_document_did_change(
            types.DidChangeTextDocumentParams(types.VersionedTextDocumentIdentifier(version, uri), [change])
        )
        await client.wait_for_notification(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        return time.perf_counter() - started

    paths = sorted(path for path in corpus.rglob("*.py") if path.read_bytes().count(b"\n") in LINES)
    if not paths:
        sys.exit(f"{corpus} has no file of about 5,000 lines")
    shares = []
    for path in paths:
        name, uri, source = str(path.relative_to(corpus)), path.as_uri(), path.read_text("utf-8")
        client.text_document_did_open(types.DidOpenTextDocumentParams(types.TextDocumentItem(uri, "python", 0, source)))
        await client.wait_for_notification(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        ours, theirs = [], []
        for version, edited in enumerate(islice(edits(source), ROUNDS), 1):
            ours.append(await edit(uri, edited, version))
            started = time.perf_counter()
            check(source, name, Reporter(io.StringIO(), io.StringIO()))
            theirs.append(time.perf_counter() - started)
        median = statistics.median(ours)
        shares.append(median / statistics.median(theirs))
        slowest = max(ours) / statistics.median(theirs)
        print(f"{name}: {median * 1000:.0f} ms, {shares[-1]:.2f} of pyflakes' time, and {slowest:.2f} at the most")
        if path != paths[-1]:
            client.text_document_did_close(types.DidCloseTextDocumentParams(types.TextDocumentIdentifier(uri)))
            await client.wait_for_notification(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
    print(f"The median of {len(shares)} files is {statistics.median(shares):.2f}, and the worst {max(shares):.2f}")

    for done, edited in enumerate(islice(edits(source), edit_count), 1):
        await edit(uri, edited, ROUNDS + done)
        if done in (1, edit_count // 10, edit_count // 2, edit_count):
            print(f"After edit {done:,}: {server.memory_info().rss / 1e6:.0f} MB")
    await client.shutdown_session()
    await client.stop()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--edits", type=int, default=1000)
    parser.add_argument("--at-end", action="store_true", help="edit a new function, in place of random old ones")
    options = parser.parse_args()
    asyncio.run(main(options.corpus.resolve(), edits_at_the_end if options.at_end else edits_inside, options.edits))
