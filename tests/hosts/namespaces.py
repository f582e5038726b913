"""Three hosts on one machine: a network namespace each, and a cable between each pair.

The namespaces have no other route, so nothing sent in them can leave.
"""

import contextlib
import os
import secrets
import select
import shutil
import struct
import subprocess
import threading
import time
from collections import deque

import pytest

CABLES = [("alice", "james"), ("james", "bob"), ("alice", "bob")]
_TUNSETIFF, _TUN_WITHOUT_HEADER = 0x400454CA, 0x1001


def ip(*arguments):
    subprocess.run(["ip", *arguments], check=True, capture_output=True, text=True)


class Hosts(contextlib.ExitStack):
    """With a `delay`, each packet spends that many seconds on its cable."""

    def __init__(self, *, ipv6=False, delay=0.0):
        super().__init__()
        self._ipv6, self._delay, self._tag = ipv6, delay, secrets.token_hex(4)

    def lay_out(self):
        """Make the hosts and cables, or skip the test."""
        if not shutil.which("ip"):
            pytest.skip("network namespaces need Linux and the ip command, from iproute2")
        if self._ipv6 and not os.access("/proc/net/if_inet6", os.F_OK):
            pytest.skip("this kernel has no IPv6")
        for host in ("alice", "james", "bob"):
            try:
                ip("netns", "add", self._namespace(host))
            except subprocess.CalledProcessError as error:
                pytest.skip(f"making network namespaces needs root: {error.stderr.strip()}")
            self.callback(ip, "netns", "delete", self._namespace(host))
            ip("-n", self._namespace(host), "link", "set", "lo", "up")
        for cable in CABLES:
            (self._lay_slow if self._delay else self._lay_direct)(*cable)
            for host, peer in (cable, cable[::-1]):
                own = self._address(host, peer)
                address = [f"{own}/64", "nodad"] if self._ipv6 else [f"{own}/24"]
                ip("-n", self._namespace(host), "address", "add", *address, "dev", f"to-{peer}")
                self.plug(host, peer, "up")

    def inside(self, host):
        """What to put before a command to run it on a host."""
        return ["ip", "netns", "exec", self._namespace(host)]

    def listen(self, port):
        return f"[::]:{port}" if self._ipv6 else f"0.0.0.0:{port}"

    def url(self, host, port, *, seen_from):
        return f"ws://{self.place(host, port, seen_from=seen_from)}"

    def place(self, host, port, *, seen_from):
        address = self._address(host, seen_from)
        return f"[{address}]:{port}" if self._ipv6 else f"{address}:{port}"

    def plug(self, host, peer, state):
        """Set a host's end of a cable `up` or `down`."""
        ip("-n", self._namespace(host), "link", "set", f"to-{peer}", state)

    def _namespace(self, host):
        return f"weldon-{self._tag}-{host}"

    def _address(self, host, peer):
        cable = next(cable for cable in CABLES if {host, peer} == set(cable))
        net, end = CABLES.index(cable) + 1, cable.index(host) + 1
        return f"fd77:{net}::{end}" if self._ipv6 else f"10.77.{net}.{end}"

    def _lay_direct(self, host, peer):
        far = ["peer", "name", f"to-{host}", "netns", self._namespace(peer)]
        ip("-n", self._namespace(host), "link", "add", f"to-{peer}", "type", "veth", *far)

    def _lay_slow(self, host, peer):
        """Two TUN devices and a thread between them, since not every kernel has netem."""
        ends, stop = [self._tun(host, peer), self._tun(peer, host)], threading.Event()
        thread = threading.Thread(target=_carry, args=(ends, self._delay, stop))
        thread.start()
        self.callback(thread.join)
        self.callback(stop.set)

    def _tun(self, host, peer):
        import fcntl

        try:
            device = os.open("/dev/net/tun", os.O_RDWR)
        except OSError as error:
            pytest.skip(f"a delayed link needs /dev/net/tun: {error.strerror}")
        self.callback(os.close, device)
        name = f"w{self._tag}"
        fcntl.ioctl(device, _TUNSETIFF, struct.pack("16sH22x", name.encode(), _TUN_WITHOUT_HEADER))
        ip("link", "set", name, "netns", self._namespace(host), "name", f"to-{peer}")
        return device


def _carry(ends, delay, stop):
    flying = deque()
    while not stop.is_set():
        wait = flying[0][0] - time.monotonic() if flying else 0.1
        for end in select.select(ends, [], [], max(0, wait))[0]:
            flying.append((time.monotonic() + delay, ends[end == ends[0]], os.read(end, 1 << 16)))
        while flying and flying[0][0] <= time.monotonic():
            with contextlib.suppress(OSError):  # The far end is not up yet.
                os.write(*flying.popleft()[1:])
