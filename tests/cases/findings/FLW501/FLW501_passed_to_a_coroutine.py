"""A coroutine uses its argument when it is awaited."""


async def _greet(peer):
    await peer.send(b"hello")


async def greet_nobody():
    await _greet(None)  # expect: FLW501


def never_started():
    _greet(None).close()
