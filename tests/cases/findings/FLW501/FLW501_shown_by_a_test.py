"""A test shows None in a `match`, a helper or a property too, and a harmless call does not undo that."""


def _is_missing(value):
    if value is None:
        return True
    return False


def by_match(reply):
    match reply:
        case None:
            return reply.status  # expect: FLW501
        case _:
            return reply.body


def by_helper(reply):
    if _is_missing(reply):
        return reply.status  # expect: FLW501
    return reply.body


class Pump:
    @property
    def is_primed(self):
        """Whether there is a valve."""
        if self._valve is None:
            return False
        return True

    @property
    def valve(self):
        valve = self._valve
        return valve

    @property
    def outlet(self):
        if self.is_bypassed:
            return self._bypass
        return self._valve

    def _count(self):
        self.faults += 1

    def start(self):
        if not self.is_primed:
            self._count()
            self.valve.open()  # expect: FLW501

    def stop(self):
        if self.is_primed:
            self.valve.close()

    def drain(self):
        self._valve = None
        if self.is_bypassed:
            self.outlet.open()


class Tap:
    @property
    def is_open(self):
        return self._flow is not None

    @property
    def is_shut(self):
        return not self.is_open

    @property
    def ping(self):
        return self.pong

    @property
    def pong(self):
        return self.ping

    def rate(self):
        if self.is_shut:
            return self._flow.rate  # expect: FLW501
        return self.ping.rate
