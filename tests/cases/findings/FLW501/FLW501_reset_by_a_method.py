"""A method that leaves an attribute None on every path counts as that assignment."""

import logging

log = logging.getLogger(__name__)


class Modem:
    def _drop(self):
        self.link = self.peer = None
        self.drops += 1
        log.info("dropped")
        return True

    def _close(self):
        if self.link is not None:
            self.link.close()
            self.link = None

    def _close_or_return(self):
        if self.link is None:
            return
        self.link.close()
        self.link = None

    def _close_if_idle(self):
        if self.is_busy:
            return
        self.link = None

    def _redial(self):
        self.link = None
        self.dial()

    def _swap(self):
        self.link = None
        self.link, self.spare = self.spare, self.link

    def _replace(self, port):
        self._port = None
        self.port = port

    async def _hang_up(self):
        await self.link.drain()
        self.link = None

    def after_drop(self):
        self._drop()
        self.peer.send(b"bye")  # expect: FLW501

    def after_close(self):
        self._close()
        self.link.send(b"bye")  # expect: FLW501

    def after_close_or_return(self):
        self._close_or_return()
        self.link.send(b"bye")  # expect: FLW501

    def after_close_if_idle(self):
        self._close_if_idle()
        self.link.send(b"bye")

    def after_redial(self):
        self._redial()
        self.link.send(b"hello")

    def after_swap(self):
        self._swap()
        self.link.send(b"hello")

    def after_replace(self, port):
        self._replace(port)
        self._port.send(b"hello")

    async def after_hang_up(self):
        await self._hang_up()
        self.link.send(b"bye")  # expect: FLW501

    async def before_hang_up(self):
        pending = self._hang_up()
        self.link.send(b"bye")
        await pending


class Line:
    def _forget(self):
        self.link = None

    def _release(self):
        self.link = None

    def close(self):
        self.link.close()
        self._forget()

    def park(self):
        self._release()

    def after_close(self):
        self.close()
        self.link.send(b"bye")  # expect: FLW501

    def after_park(self):
        self.park()
        self.link.send(b"bye")


class LeasedLine(Line):
    def _release(self):
        self.is_idle = True
