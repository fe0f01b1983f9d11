"""The link between the autopilot and the node: a port on loopback, and what a radio does to it."""

import contextlib
import heapq
import itertools
import os
import random
import select
import socket
import tty

from .common import STEP

LOOPBACK = "127.0.0.1"


def frames(data):
    """The whole frames in these bytes, and the rest."""
    found = []
    while len(data) > 2:
        overhead = {0xFD: 12 + 13 * (data[2] & 1), 0xFE: 8}.get(data[0])
        if overhead is None:
            data = data[1:]
        elif len(data) < (length := data[1] + overhead):
            break
        else:
            found.append(data[:length])
            data = data[length:]
    return found, data


class Channel:
    """One direction. Each frame may be lost, repeated, and late by its own time."""

    def __init__(self, seed, loss=0, repeats=0, delay=(0, 0), baud=None):
        self.loss, self.repeats, self.delay, self.baud = loss, repeats, delay, baud
        self.random, self.numbers = random.Random(seed), itertools.count()
        self.rest, self.on_the_way, self.free_at, self.count = b"", [], 0, 0

    def carry(self, data, now):
        """Takes bytes, and returns the frames that arrive now."""
        found, self.rest = frames(self.rest + data)
        for frame in found:
            self.count += len(frame)
            self.free_at = max(self.free_at, now) + (
                len(frame) * 10 / self.baud if self.baud else 0
            )
            if self.random.random() >= self.loss:
                for _ in range(1 + (self.random.random() < self.repeats)):
                    arrival = self.free_at + self.random.uniform(*self.delay)
                    heapq.heappush(self.on_the_way, (arrival, next(self.numbers), frame))
        arrived = []
        while self.on_the_way and self.on_the_way[0][0] < now + STEP / 2:
            arrived.append(heapq.heappop(self.on_the_way)[2])
        return arrived


class Port:
    """Our end of the port that `url` names."""

    def __init__(self, scheme):
        self.scheme, self.peer, self.stream = scheme, None, None
        if scheme == "serial":
            self.terminal, self.device = os.openpty()
            tty.setraw(self.device)
            os.set_blocking(self.terminal, False)
            self.url = f"serial:{os.ttyname(self.device)}:57600"
            return
        self.socket = socket.socket(
            type=socket.SOCK_STREAM if scheme == "tcp" else socket.SOCK_DGRAM
        )
        self.socket.bind((LOOPBACK, 0))
        address = self.socket.getsockname()
        if scheme == "tcp":
            self.socket.listen()
        elif scheme == "udpin":
            with socket.socket(type=socket.SOCK_DGRAM) as free:
                free.bind((LOOPBACK, 0))
                address = self.peer = free.getsockname()
        self.url = f"{scheme}:{LOOPBACK}:{address[1]}"

    def read(self):
        if self.scheme == "serial":
            return os.read(self.terminal, 65536) if is_ready(self.terminal) else b""
        if self.scheme == "tcp":
            if is_ready(self.socket):
                self.stream = self.socket.accept()[0]
                self.stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            with contextlib.suppress(ConnectionError):
                return self.stream.recv(65536) if self.stream and is_ready(self.stream) else b""
            return b""
        data = b""
        while is_ready(self.socket):
            datagram, self.peer = self.socket.recvfrom(65536)
            data += datagram
        return data

    def write(self, data):
        # The node may not have opened its end yet, or may have closed it.
        with contextlib.suppress(BlockingIOError, ConnectionError):
            if self.scheme == "serial":
                os.write(self.terminal, data)
            elif self.stream:
                self.stream.sendall(data)
            elif self.peer and data:
                self.socket.sendto(data, self.peer)

    def hang_up(self):
        self.stream.close()
        self.stream = None

    def close(self):
        if self.scheme == "serial":
            os.close(self.terminal)
            os.close(self.device)
            return
        if self.stream:
            self.hang_up()
        self.socket.close()


def is_ready(end):
    return bool(select.select([end], [], [], 0)[0])
