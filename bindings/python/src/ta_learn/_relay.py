"""The command that `ta` starts. It only passes lines to and from the process of the system."""

import os
import signal
import socket
import sys
import threading
from contextlib import suppress


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    connection = socket.create_connection(("127.0.0.1", int(sys.argv[1])))
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    connection.sendall(os.environ["TA_LEARN_KEY"].encode())

    def pass_replies() -> None:
        with suppress(OSError):
            while replies := connection.recv(65536):
                sys.stdout.buffer.write(replies)
                sys.stdout.buffer.flush()
        os._exit(0)

    threading.Thread(target=pass_replies, daemon=True).start()
    with suppress(OSError):
        while requests := os.read(sys.stdin.fileno(), 65536):
            connection.sendall(requests)
    os._exit(0)


if __name__ == "__main__":
    main()
