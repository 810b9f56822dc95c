"""The protocol's rules for the start and the end of a session, where pygls does not keep them."""

from __future__ import annotations

import os
import signal
import threading
import time

from lsprotocol import types
from pygls.exceptions import JsonRpcInvalidRequest, JsonRpcServerNotInitialized
from pygls.protocol import LanguageServerProtocol
from pygls.protocol.json_rpc import RPCMessage, RPCRequest

_WATCH_SECONDS = 1.0


class Lifecycle(LanguageServerProtocol):
    """Answers a request with an error if it comes before `initialize` or after `shutdown`, and notes how to exit."""

    exit_code = 0
    _is_initialized = False

    def handle_message(self, message: RPCMessage) -> None:
        method = getattr(message, "method", None)
        self._is_initialized |= method == types.INITIALIZE
        if method == types.EXIT:
            self.exit_code = 0 if self._shutdown else 1
        elif self._shutdown or not self._is_initialized:
            if isinstance(message, RPCRequest):
                error = JsonRpcInvalidRequest() if self._shutdown else JsonRpcServerNotInitialized()
                self._send_response(message.id, error=error.to_response_error())
            return
        super().handle_message(message)


def end_with_process(process_id: int) -> None:
    """End the server once the editor's process is gone, even if another process keeps standard input open.

    A process that cannot be seen now, as from inside a container, is not watched. Nor is any on Windows, where signal 0
    is no mere probe.
    """

    def watch() -> None:
        while _is_running(process_id):
            time.sleep(_WATCH_SECONDS)
        os.kill(os.getpid(), signal.SIGTERM)

    if os.name == "posix" and process_id > 0 and _is_running(process_id):
        threading.Thread(target=watch, daemon=True).start()


def _is_running(process_id: int) -> bool:
    try:
        os.kill(process_id, 0)
    except PermissionError:  # It is another user's.
        return True
    except (ProcessLookupError, OverflowError):
        return False
    return True
