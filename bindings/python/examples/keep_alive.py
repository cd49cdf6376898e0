"""websockets, with its defaults: what the peer of a connection sees, if it may answer pings."""

import asyncio
import socket

from websockets.asyncio.connection import Connection
from websockets.frames import Opcode
from websockets.protocol import CLIENT, Protocol

import ta_learn


async def keep_alive(emit: ta_learn.Emit) -> ta_learn.Inputs:
    near, far = socket.socketpair()
    link = Connection(Protocol(CLIENT))
    await asyncio.get_running_loop().create_connection(lambda: link, sock=near)
    link.start_keepalive()
    link.connection_lost_waiter.add_done_callback(lambda _: emit("closed"))
    reader, peer = await asyncio.open_connection(sock=far)
    reader.feed_data = lambda data: emit(Opcode(bytes(data)[0] & 15))  # type: ignore[method-assign]
    return {"pong": lambda: peer.write(b"".join(b"\x8a\x04" + it for it in link.pending_pings))}


print(ta_learn.learn(keep_alive, unit="1s"))
