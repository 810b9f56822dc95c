"""The coroutines of asyncio, trio and anyio, and of the objects that they give."""

import asyncio
import contextlib

import anyio
import trio


class Link:
    async def open(self, host):
        self.reader, self.writer = await asyncio.open_connection(host, 80)
        self.helper = await asyncio.create_subprocess_exec("helper")

    async def close(self):
        self.writer.close()
        self.writer.wait_closed()  # expect: FLW606
        self.helper.kill()
        self.helper.wait()  # expect: FLW606


async def greet(path):
    reader, writer = await asyncio.open_unix_connection(path)
    writer.write(b"hello")
    writer.drain()  # expect: FLW606
    return reader.readline().strip()  # expect: FLW606


async def hand_over(jobs: asyncio.Queue[int], changed: asyncio.Condition, sock):
    jobs.put_nowait(0)
    jobs.put(1)  # expect: FLW606
    changed.wait()  # expect: FLW606
    loop = asyncio.get_running_loop()
    loop.sock_sendall(sock, b"")  # expect: FLW606
    loop.run_in_executor(None, print)
    asyncio.gather(jobs.join())
    async with contextlib.AsyncExitStack() as stack:
        stack.enter_async_context(changed)  # expect: FLW606


async def with_trio(serve):
    sender, receiver = trio.open_memory_channel(0)
    sender.send(1)  # expect: FLW606
    receiver.close()
    async with trio.open_nursery() as nursery:
        nursery.start_soon(serve)
        nursery.start(serve)  # expect: FLW606


async def with_anyio(host, is_slow):
    stream = await anyio.connect_tcp(host, 80)
    _ = stream.send(b"hello")  # expect: FLW606
    is_slow and anyio.sleep(1)  # expect: FLW606


async def close_quietly(writer: asyncio.StreamWriter):
    try:
        writer.wait_closed()  # expect: FLW606
    except Exception:
        print("already closed")


def takes_no_delay():
    try:
        asyncio.sleep()
    except TypeError:
        return False
    return True


class MadeBlockingOnRequest:
    async def close(self):
        print("closed")

    def __del__(self):
        if not asyncio.iscoroutinefunction(self.close):
            self.close()


async def awaited_by_a_closure():
    pause = asyncio.sleep(1)

    async def later():
        await pause

    return later
