"""A client of the real server, over stdio."""

import asyncio
import re
import sys

from lsprotocol import types
from pytest_lsp import make_test_lsp_client

WHOLE = types.Range(types.Position(0, 0), types.Position(10_000, 0))


class Editor:
    """Keeps its own copy of each text, and counts in UTF-16 units unless it is told otherwise."""

    def __init__(self, folder):
        self.client, self.folder, self.texts, self.version = make_test_lsp_client(), folder, {}, 0

    async def start(self, encodings=None, *, hover_formats=None, flags=()):
        await self.client.start_io(sys.executable, "-m", "pyflow", "server", *flags)
        capabilities = types.ClientCapabilities(general=types.GeneralClientCapabilities(position_encodings=encodings))
        if hover_formats:
            hover = types.HoverClientCapabilities(content_format=hover_formats)
            capabilities.text_document = types.TextDocumentClientCapabilities(hover=hover)
        await self.client.initialize_session(types.InitializeParams(capabilities, root_uri=self.folder.as_uri()))

    def uri(self, name):
        return name if ":" in name else (self.folder / name).as_uri()

    def type(self, name, text, language="python"):
        self.version += 1
        uri = self.uri(name)
        if name in self.texts:
            document = types.VersionedTextDocumentIdentifier(self.version, uri)
            change = types.TextDocumentContentChangeWholeDocument(text)
            self.client.text_document_did_change(types.DidChangeTextDocumentParams(document, [change]))
        else:
            item = types.TextDocumentItem(uri, language, self.version, text)
            self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        self.texts[name] = text

    async def actions(self, name, only=None, selection=WHOLE):
        document = types.TextDocumentIdentifier(self.uri(name))
        params = types.CodeActionParams(document, selection, types.CodeActionContext([], only))
        return list(await asyncio.wait_for(self.client.text_document_code_action_async(params), 60))

    async def diagnostics(self, name):
        await self.actions(name, ["refactor"])  # It is answered only once the check is done.
        return list(self.client.diagnostics[self.uri(name)])

    async def codes(self, name):
        return [diagnostic.code for diagnostic in await self.diagnostics(name)]

    async def comes_to(self, name, codes):
        async with asyncio.timeout(30):
            while await self.codes(name) != codes:
                await asyncio.sleep(0.05)
        return True

    async def hover(self, name, line, character):
        params = types.HoverParams(types.TextDocumentIdentifier(self.uri(name)), types.Position(line, character))
        hover = await self.client.text_document_hover_async(params)
        return hover and hover.contents.value

    def applied(self, name, action):
        units = self.texts[name].encode("utf-16-le")
        starts = [
            0,
            *(len(self.texts[name][: m.end()].encode("utf-16-le")) for m in re.finditer(r"\r\n?|\n", self.texts[name])),
        ]
        for edit in reversed(action.edit.changes[self.uri(name)]):
            start, end = (starts[p.line] + 2 * p.character for p in (edit.range.start, edit.range.end))
            units = units[:start] + edit.new_text.encode("utf-16-le") + units[end:]
        return units.decode("utf-16-le")
