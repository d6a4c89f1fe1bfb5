import socket
from contextlib import closing

import pytest
from mosquitto import wait_until

from somnocast.stream.lsl import discovery
from somnocast.stream.lsl.config import Scope


@pytest.mark.live
def test_a_peer_whose_name_resolves_late_is_then_asked(monkeypatch):
    hosts, look_up = {}, socket.getaddrinfo

    def by_our_own_hosts(host, port, **options):
        return look_up(hosts.get(host, host), port, **options | {"flags": socket.AI_NUMERICHOST})

    monkeypatch.setattr(socket, "getaddrinfo", by_our_own_hosts)
    monkeypatch.setattr(discovery, "_LOOK_UP_AGAIN_S", 0.05)
    with socket.socket(type=socket.SOCK_DGRAM) as peer:
        peer.bind(("127.0.0.2", 0))
        peer.settimeout(10)
        scope = Scope(peers=("amp",), multicast_port=peer.getsockname()[1], ports=range(0))
        with closing(discovery.Scanner(scope)) as scanner:
            assert scanner.scan(0.1) == []
            assert scanner.unresolved == ["amp"]
            hosts["amp"] = "127.0.0.2"
            wait_until(lambda: not scanner.unresolved)
            scanner.scan(0)
        assert peer.recv(1000).startswith(b"LSL:shortinfo")
