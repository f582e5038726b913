"""A noisy TCP line: python flip.py PORT HOST HOST_PORT SHARE flips that share of the bits."""

import random
import signal
import socket
import socketserver
import sys


class Line(socketserver.BaseRequestHandler):
    def handle(self) -> None:
        with socket.create_connection((sys.argv[2], int(sys.argv[3]))) as onward:
            onward.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := bytearray(self.request.recv(4096)):
                for bit in range(8 * len(data)):
                    data[bit // 8] ^= (random.random() < SHARE) << bit % 8
                onward.sendall(data)


class Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True

    def handle_error(self, *_: object) -> None:
        print(f"the line was cut: {sys.exception()}", file=sys.stderr)


SHARE = float(sys.argv[4])
signal.signal(signal.SIGTERM, lambda *_: sys.exit())
Server(("", int(sys.argv[1])), Line).serve_forever()
