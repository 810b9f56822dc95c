"""The server. Messages are handled on the event loop, and all analysis is done on one other thread."""

from __future__ import annotations

import asyncio
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from importlib.metadata import version
from typing import TypeVar
from urllib.parse import urlparse

from lsprotocol import types
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from pyflow.engine.incremental.memory import Memory
from pyflow.project.disk import upwards
from pyflow.settings.options import Settings
from pyflow.settings.selection import UsageError
from pyflow_lsp.actions import actions_for, with_safe_fixes
from pyflow_lsp.diagnostics import diagnostic
from pyflow_lsp.documents import Answers, Outcome, Snapshot
from pyflow_lsp.hover import description
from pyflow_lsp.lifecycle import Lifecycle, end_with_process
from pyflow_lsp.positions import Positions, lines_in

T = TypeVar("T")

FIX_ALL = "source.fixAll.pyflow"
_CELL_SCHEMES = ("vscode-notebook-cell", "vscode-interactive-input")
_PAUSES_BEFORE_A_SEARCH = 10
_POLL_SECONDS = 1.0
_STACK_BYTES = 64 << 20  # Some systems give a thread too little for a deep tree.


@dataclass
class _Document:
    uri: str
    path: str
    source: str
    version: int
    language: str
    outcome: Outcome = field(default_factory=Outcome)
    memory: Memory = field(default_factory=Memory)
    checking: asyncio.Task[None] | None = None


class _Server(LanguageServer):
    protocol: Lifecycle

    def __init__(self) -> None:
        # pygls' incremental sync corrupts a document with a form feed.
        super().__init__("pyflow", version("pyflow-lint"), types.TextDocumentSyncKind.Full, protocol_cls=Lifecycle)
        self.documents: dict[str, _Document] = {}
        self.delay = 0.1
        """The seconds to wait for the next keystroke."""
        self.polling: asyncio.Task[None] | None = None
        self._started_in = os.getcwd()
        self._answers = Answers()
        self._worker = ThreadPoolExecutor(1)

    def snapshot_of(self, document: _Document) -> Snapshot:
        unsaved = {other.path: other.source for other in self.documents.values()}
        return Snapshot(document.path, document.source, document.language, unsaved, self._answers, document.memory)

    def folder_of(self, path: str | None) -> str:
        """The innermost workspace folder that holds a file. Any other document gets the first folder."""
        listed = [to_fs_path(folder.uri) for folder in self.workspace.folders.values()]
        folders = [os.path.normpath(f) for f in listed or [self.workspace.root_path] if f] or [self._started_in]
        if not path:
            return folders[0]
        return next((folder for folder in upwards(path) if folder in folders), folders[0])

    def path_of(self, uri: str) -> str | None:
        """The file to check a document as, which for a cell is its notebook. None if it is not to be checked."""
        parts = urlparse(uri)
        if parts.scheme in _CELL_SCHEMES:
            notebook = to_fs_path(f"file://{parts.path}") if parts.path.startswith("/") else None
            path = f"{(notebook or 'untitled').removesuffix('.ipynb')}.ipynb"
        elif parts.scheme == "file" and (file := to_fs_path(uri)):
            if file.endswith((".ipynb", ".pyc")):
                return None
            path = file
        else:
            path = "untitled.pyi" if parts.path.endswith(".pyi") else "untitled.py"
        return os.path.normpath(os.path.join(self.folder_of(None), path))

    def positions_in(self, source: str) -> Positions:
        encoding = self.workspace.position_encoding or "utf-16"
        return Positions(source, getattr(encoding, "value", encoding))

    def hover_format(self) -> types.MarkupKind:
        """The format that the client prefers, or Markdown if it lists none."""
        capabilities = self.client_capabilities.text_document
        formats = capabilities.hover.content_format if capabilities and capabilities.hover else None
        return formats[0] if formats else types.MarkupKind.Markdown

    async def compute(self, document: _Document, job: Callable[[], T]) -> T:
        """Do a job on the analysis thread, as if the command had been run in the document's workspace folder."""
        folder = self.folder_of(document.path)

        def in_folder() -> T:
            with suppress(OSError):  # Where imports start can depend on it.
                os.chdir(folder)
            return job()

        return await asyncio.get_running_loop().run_in_executor(self._worker, in_folder)

    def schedule(self, document: _Document, delay: float = 0) -> None:
        """A check that has not begun is dropped, and one that has is never published."""
        if document.checking is not None:
            document.checking.cancel()
        document.checking = asyncio.create_task(self._check(document, delay))

    def schedule_around(self, changed: _Document, delay: float = 0) -> None:
        """The document if it is open, and the others that rest on it or may turn out to."""
        for document in sorted(self.documents.values(), key=lambda document: document is not changed):
            is_under_way = document.checking is not None and not document.checking.done()
            if document is changed or changed.path in document.outcome.inputs:
                self.schedule(document, delay)
            elif document.outcome.has_searched(changed.path):  # A search is slow, so it waits for a longer pause.
                self.schedule(document, delay * _PAUSES_BEFORE_A_SEARCH)
            elif is_under_way:
                self.schedule(document, delay)

    async def poll(self) -> None:
        """Not every editor can watch files, and none knows which ones a result rests on."""
        while True:
            await asyncio.sleep(_POLL_SECONDS)
            settings = Settings()
            for document in list(self.documents.values()):
                checking = document.checking
                if checking is None or not checking.done():
                    continue
                is_stale = await self.compute(document, partial(document.outcome.is_stale, document.path, settings))
                if is_stale and document.checking is checking and self.documents.get(document.uri) is document:
                    self.schedule(document)

    async def settled(self, uri: str) -> _Document | None:
        """The document, once its outcome is that of its text."""
        while (document := self.documents.get(uri)) and document.checking and not document.checking.done():
            await asyncio.wait([document.checking])
        return document

    async def _check(self, document: _Document, delay: float) -> None:
        await asyncio.sleep(delay)
        document.outcome = await self.compute(document, self.snapshot_of(document).check)
        positions = self.positions_in(document.source)
        found = [diagnostic(finding, document.uri, positions) for finding in document.outcome.findings]
        self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(document.uri, found, document.version))


_server = _Server()


def serve(client_process_id: int | None = None) -> None:
    """Serve one client on standard input and output. Exits with 1 if that sends `exit` with no `shutdown` first."""
    threading.stack_size(_STACK_BYTES)
    if client_process_id is not None:
        end_with_process(client_process_id)
    _server.start_io()
    if _server.protocol.exit_code:
        sys.exit(_server.protocol.exit_code)


@_server.feature(types.INITIALIZE)
def _initialize(params: types.InitializeParams) -> None:
    match params.initialization_options:
        case {"delay": int(milliseconds)} if milliseconds >= 0:
            _server.delay = milliseconds / 1000
    _server.polling = asyncio.create_task(_server.poll())


@_server.feature(types.TEXT_DOCUMENT_DID_OPEN)
def _open(params: types.DidOpenTextDocumentParams) -> None:
    item = params.text_document
    if path := _server.path_of(item.uri):
        _server.documents[item.uri] = document = _Document(item.uri, path, item.text, item.version, item.language_id)
        _server.schedule_around(document)


@_server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
def _change(params: types.DidChangeTextDocumentParams) -> None:
    if (document := _server.documents.get(params.text_document.uri)) and params.content_changes:
        document.source, document.version = params.content_changes[-1].text, params.text_document.version
        _server.schedule_around(document, _server.delay)


@_server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
def _close(params: types.DidCloseTextDocumentParams) -> None:
    if document := _server.documents.pop(params.text_document.uri, None):
        if document.checking is not None:
            document.checking.cancel()
        _server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(document.uri, []))
        _server.schedule_around(document)


@_server.feature(types.WORKSPACE_DID_CHANGE_WATCHED_FILES)
@_server.feature(types.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS)
def _workspace_changed(params: types.DidChangeWatchedFilesParams | types.DidChangeWorkspaceFoldersParams) -> None:
    for document in _server.documents.values():
        _server.schedule(document)


@_server.feature(types.TEXT_DOCUMENT_HOVER)
async def _hover(params: types.HoverParams) -> types.Hover | None:
    if (document := _server.documents.get(params.text_document.uri)) is None:
        return None
    source, place = document.source, _server.positions_in(document.source).place_of(params.position)
    kind = _server.hover_format()
    is_markdown = kind == types.MarkupKind.Markdown
    text = await _server.compute(document, lambda: description(source, *place, is_markdown=is_markdown))
    return types.Hover(types.MarkupContent(kind, text)) if text else None


@_server.feature(types.TEXT_DOCUMENT_CODE_ACTION, types.CodeActionOptions([types.CodeActionKind.QuickFix, FIX_ALL]))
async def _code_actions(params: types.CodeActionParams) -> list[types.CodeAction]:
    if (document := await _server.settled(params.text_document.uri)) is None:
        return []
    snapshot, findings, positions = (
        _server.snapshot_of(document),
        document.outcome.findings,
        _server.positions_in(document.source),
    )
    uri, asked = document.uri, [getattr(kind, "value", kind) for kind in params.context.only or ()]
    lines = lines_in(params.range)
    here = [finding for finding in findings if finding.line < lines.stop and finding.end_line >= lines.start]

    def is_asked(kind: str) -> bool:
        return any(f"{kind}.".startswith(f"{wanted}.") for wanted in asked)

    def work_out() -> list[types.CodeAction]:
        quick_fixes = actions_for(here, snapshot) if not asked or is_asked("quickfix") else []
        offers = [
            types.CodeAction(
                action.title,
                types.CodeActionKind.QuickFix,
                [diagnostic(action.finding, uri, positions)],
                action.is_preferred,
                edit=types.WorkspaceEdit({uri: positions.edits_to(action.result)}),
            )
            for action in quick_fixes
        ]
        wants_all = is_asked(FIX_ALL) or (here and not asked)
        if wants_all and any(finding.is_fixable for finding in findings):
            edit = types.WorkspaceEdit({uri: positions.edits_to(with_safe_fixes(snapshot))})
            offers.append(types.CodeAction("pyflow: Make all safe fixes", FIX_ALL, edit=edit))
        return offers

    try:
        offers = await _server.compute(document, work_out)
    except UsageError:  # The settings have just been broken, which the next check reports.
        return []
    return offers if document.source is snapshot.source else []
