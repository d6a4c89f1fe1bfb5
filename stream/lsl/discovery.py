"""Asks this machine and its peers which LSL streams they have.

liblsl's resolver is used for multicast alone, and briefly. It listens on the 32 ports that outlets
need, so that a dozen monitors leave none for the devices; it takes 0.5 s to ask a peer; and on one
machine it cannot find a 33rd outlet. So we send LSL's own query, from a port outside that range.
"""

import ctypes
import ipaddress
import re
import socket
import threading
import time
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any

import pylsl

from .config import Scope
from .stream_info import Stream

_QUERY_ID = b"somnocast"
_LOOPBACK = "127.0.0.1"
# On Linux it reaches every outlet on this machine, whatever its port, and never leaves it.
_LOOPBACK_BROADCAST = "127.255.255.255"
_REPLY_BYTES = 1 << 16
_RECEIVE_BUFFER_BYTES = 1 << 21
_MULTICAST_S = 0.6
_LOOK_UP_AGAIN_S = 5.0
_LOOK_UP_KNOWN_AGAIN_S = 60.0
_ADDRESS = re.compile(r"<v[46]address>([^<]+)")

_Peer = tuple[socket.AddressFamily, tuple[Any, ...]]


class Scanner:
    """Use it from one thread. A peer's name is looked up in the background, again and again."""

    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self._sockets: dict[int, socket.socket] = {}
        self._closed = threading.Event()
        self._peers: dict[str, list[_Peer]] = {}
        self._answers: dict[tuple[bytes, str], Stream | None] = {}
        for host in dict.fromkeys((_LOOPBACK, *scope.peers)):
            if found := _look_up(host, socket.AI_NUMERICHOST):
                self._peers[host] = found
            else:
                threading.Thread(target=self._follow, args=(host,), daemon=True).start()

    @property
    def unresolved(self) -> list[str]:
        """The peers whose names have no address yet."""
        return [host for host in self._scope.peers if host not in self._peers]

    def scan(self, wait_s: float) -> list[Stream]:
        """The outlines of the streams that answer in time, or answered the last scan late."""
        deadline = time.monotonic() + wait_s
        self._ask()
        by_multicast = pylsl.resolve_streams(_MULTICAST_S) if self._scope.multicast else []
        found = {stream.uid: stream for stream in map(outline, by_multicast)}
        time.sleep(max(0.0, deadline - time.monotonic()))
        self._answers = {
            reply: self._answers[reply] if reply in self._answers else _parsed(*reply)
            for reply in self._replies()
        }
        answers = [stream for stream in self._answers.values() if stream]
        found |= {stream.uid: stream for stream in sorted(answers, key=lambda s: not s.remote)}
        return list(found.values())

    def close(self) -> None:
        self._closed.set()
        while self._sockets:
            self._sockets.popitem()[1].close()

    def _follow(self, host: str) -> None:
        while not self._closed.is_set():
            if found := _look_up(host, 0):
                self._peers = {**self._peers, host: found}
            self._closed.wait(_LOOK_UP_KNOWN_AGAIN_S if found else _LOOK_UP_AGAIN_S)

    def _ask(self) -> None:
        scope = self._scope
        self._send(socket.AF_INET, (_LOOPBACK_BROADCAST, 0), [scope.multicast_port])
        for family, address in {peer for peers in self._peers.values() for peer in peers}:
            if family == socket.AF_INET or scope.ipv6:
                self._send(family, address, [scope.multicast_port, *scope.ports])

    def _send(self, family: int, address: tuple[Any, ...], ports: list[int]) -> None:
        with suppress(OSError):  # no route yet, or no such network on this system
            sender = self._socket(family)
            query = b"LSL:shortinfo\r\nsession_id='%b'\r\n%d %b\r\n" % (
                self._scope.session_id.encode(),
                sender.getsockname()[1],
                _QUERY_ID,
            )
            for port in ports:
                sender.sendto(query, (address[0], port, *address[2:]))

    def _socket(self, family: int) -> socket.socket:
        if family not in self._sockets:
            made = self._sockets[family] = socket.socket(family, socket.SOCK_DGRAM)
            alone = family == socket.AF_INET and set(self._scope.peers) <= {_LOOPBACK}
            made.bind((_LOOPBACK if alone else "", 0))
            made.setblocking(False)
            made.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            made.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER_BYTES)
        return self._sockets[family]

    def _replies(self) -> set[tuple[bytes, str]]:
        replies = set()
        for receiver in self._sockets.values():
            for _ in range(_REPLY_BYTES):  # bounded, whatever the network sends
                try:
                    reply, sender = receiver.recvfrom(_REPLY_BYTES)
                except ConnectionError:  # Windows reports each closed port that was asked
                    continue
                except OSError:
                    break
                zone = f"%{sender[3]}" if len(sender) > 2 and sender[3] else ""
                replies.add((reply, sender[0].partition("%")[0] + zone))
        return replies


def _look_up(host: str, flags: int) -> list[_Peer]:
    try:
        found = socket.getaddrinfo(host, 0, type=socket.SOCK_DGRAM, flags=flags)
    except (OSError, UnicodeError):
        return []
    return [(family, address) for family, _, _, _, address in found]


def _parsed(reply: bytes, address: str) -> Stream | None:
    query_id, _, xml = reply.partition(b"\n")
    tag = b"v6address" if ":" in address else b"v4address"
    filled = b"<%b>%b</%b>" % (tag, address.encode(), tag)
    xml, count = re.subn(rb"<%b ?/>|<%b></%b>" % (tag, tag, tag), filled, xml, count=1)
    if query_id.strip() != _QUERY_ID or not count or not (handle := _info_from_xml()(xml)):
        return None
    stream = outline(pylsl.StreamInfo(handle=handle))
    return stream if stream.uid else None


@cache
def _info_from_xml() -> Any:
    """It is part of liblsl's public C interface, but pylsl does not wrap it."""
    prototype = ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_char_p)
    return prototype(("lsl_streaminfo_from_xml", pylsl.lib.lib))


def outline(info: Any) -> Stream:
    """A stream as it answers a query, which says nothing of its channels."""
    # Two machines may well have one name, such as raspberrypi.
    here = info.hostname() == socket.gethostname()
    here &= all(map(_is_own_address, _ADDRESS.findall(info.as_xml())))
    return Stream(
        name=info.name(),
        type=info.type(),
        rate_hz=max(0.0, info.nominal_srate()),
        signals=(),
        source_id=info.source_id(),
        host=info.hostname(),
        uid=info.uid(),
        numeric=info.channel_format() not in (pylsl.cf_string, pylsl.cf_undefined),
        remote=not here,
        info=info,
    )


@lru_cache(256)
def _is_own_address(address: str) -> bool:
    try:
        if not ipaddress.ip_address(address).is_loopback:
            family, own = _look_up(address, socket.AI_NUMERICHOST)[0]
            with socket.socket(family, socket.SOCK_DGRAM) as probe:
                probe.bind(own)
    except (OSError, ValueError, IndexError):
        return False
    return True
