"""Says hi, and bye after a minute of silence. Its arguments are a transport, an address and a text."""

import os
import select
import socket
import sys
import time

transport, address, text = sys.argv[1:]


def talk(file, read, write):
    while select.select([file], [], [], 60)[0]:
        request = read()
        if not request:
            return
        if request == b"crash":
            sys.exit("out of luck")
        if request == b"slow":
            time.sleep(0.002)
        write({b"arg": text.encode(), b"odd": b"\xffwhat"}.get(request, b"hi"))
    write(b"bye")


if transport == "stdio":
    talk(0, lambda: os.read(0, 99), lambda reply: os.write(1, reply))
elif transport == "udp":
    server = socket.socket(type=socket.SOCK_DGRAM)
    server.bind(("127.0.0.1", int(address)))
    server.connect(server.recvfrom(99, socket.MSG_PEEK)[1])
    talk(server, lambda: server.recv(99), server.send)
else:
    if transport == "tcp":
        server = socket.create_server(("127.0.0.1", int(address)))
    else:
        server = socket.create_server(address, family=socket.AF_UNIX)
    while True:
        with server.accept()[0] as peer:
            try:
                talk(peer, lambda: peer.recv(99), peer.send)
            except ConnectionError:
                pass
