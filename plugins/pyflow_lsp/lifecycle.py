"""The protocol's rules for the start and the end of a session, where pygls does not keep them."""

from __future__ import annotations

from lsprotocol import types
from pygls.exceptions import JsonRpcInvalidRequest, JsonRpcServerNotInitialized
from pygls.protocol import LanguageServerProtocol
from pygls.protocol.json_rpc import RPCMessage, RPCRequest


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
