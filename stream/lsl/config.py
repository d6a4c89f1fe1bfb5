"""Where to look for streams: on this machine alone, unless the user says otherwise."""

import ipaddress
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...dsp.errors import InputError
from .config_file import members, read_config, users_config
from .library import load_pylsl

_HOST_NAME = re.compile(r"(?!-)[A-Za-z0-9_-]{1,63}(\.(?!-)[A-Za-z0-9_-]{1,63})*\.?")
_MULTICAST_PORT = 16571
_BASE_PORT = 16572
_DEFAULT_PORTS = 32
# Without multicast each outlet is found by its port, and liblsl's 32 are too few for a ward.
_PORTS = 128


@dataclass(frozen=True, slots=True)
class Scope:
    """The `peers` to ask besides this machine, and whether to ask by `multicast` too."""

    peers: tuple[str, ...] = ()
    multicast: bool = False
    ipv6: bool = False
    ports: range = range(_BASE_PORT, _BASE_PORT + _PORTS)
    multicast_port: int = _MULTICAST_PORT
    session_id: str = "default"


_scope: Scope | None = None


def configure(lan: bool = False, peers: Sequence[str] = ()) -> str | None:
    """Set liblsl up, and return a remark for the user if there is one.

    liblsl reads its settings once, so the first call counts and must precede any other use of it.
    """
    global _scope
    scope = flagged_scope(lan, peers)
    if _scope:
        return None
    content, own = config_text(scope), users_config()
    if own:
        content, values = read_config(own)
        scope = files_scope(values)
        if not any(key.startswith("log.") for key in values):
            content += "\n[log]\nlevel = -3\n"
    load_pylsl().set_config_content(content)
    _scope = scope
    if own and (lan or peers):
        return f"{own} decides where LSL looks for streams, so --lan and --peer have no effect."
    return None


def configured_scope() -> Scope:
    configure()
    assert _scope
    return _scope


def flagged_scope(lan: bool = False, peers: Sequence[str] = ()) -> Scope:
    # A name may turn out to have an IPv6 address alone.
    hosts = tuple(map(checked_host, peers))
    ipv6 = lan or not all(re.fullmatch(r"[\d.]+", host) for host in hosts)
    return Scope(hosts, multicast=lan, ipv6=ipv6)


def files_scope(values: Mapping[str, str]) -> Scope:
    """What liblsl would do with these values of an lsl_api.cfg."""
    addresses = members(values.get("multicast.AddressesOverride", "{}"))
    beyond = not addresses and values.get("multicast.ResolveScope") != "machine"
    addresses = addresses or members(values.get("multicast.MachineAddresses", "{}"))
    beyond |= not all(ipaddress.ip_address(address).is_loopback for address in addresses)
    base = int(values.get("ports.BasePort", _BASE_PORT))
    return Scope(
        peers=tuple(members(values.get("lab.KnownPeers", "{}"))),
        multicast=beyond or values.get("lab.ResolveOverTCP") == "1",
        ipv6=not values.get("ports.IPv6", "").startswith("disable"),
        ports=range(base, min(base + int(values.get("ports.PortRange", _DEFAULT_PORTS)), 1 << 16)),
        multicast_port=int(values.get("ports.MulticastPort", _MULTICAST_PORT)),
        session_id=values.get("lab.SessionID", "default"),
    )


def config_text(scope: Scope) -> str:
    """Our settings for liblsl. They hold no comment: one parse error would open up the LAN.

    The peers are left out, as liblsl would wait for their names at every connection.
    """
    lines = ["[log]", "level = -3", "[lab]", "KnownPeers = {127.0.0.1}"]
    lines += ["[ports]", f"PortRange = {len(scope.ports)}"]
    if not scope.ipv6:
        lines.append("IPv6 = disable")
    if not scope.multicast:
        lines += ["[multicast]", "ResolveScope = machine", "MachineAddresses = {127.0.0.1}"]
        lines += ["ListenAddress = 127.0.0.1", "Interfaces = {127.0.0.1}"]
    return "\n".join(lines) + "\n"


def checked_host(text: str) -> str:
    """`text` as one host's name or address."""
    bracketed = re.fullmatch(r"\[(.*:.*)\]", text)
    try:
        if text.isprintable():
            return str(ipaddress.ip_address(bracketed[1] if bracketed else text))
    except ValueError:
        if len(text) <= 253 and _HOST_NAME.fullmatch(text) and not re.fullmatch(r"[\d.]+", text):
            return text
    raise InputError(
        f"{text!r} is not a host. Give --peer one name or IP address, without a port; "
        "repeat the flag for more."
    )
