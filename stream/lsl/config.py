"""Where liblsl may look for streams: on this machine alone, unless the user says otherwise."""

import ipaddress
import os
import re
from collections.abc import Sequence
from pathlib import Path

from ...dsp.errors import InputError

_HOST_NAME = re.compile(r"(?!-)[A-Za-z0-9_-]{1,63}(\.(?!-)[A-Za-z0-9_-]{1,63})*\.?")
_CONFIG_FILES = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")
# Without multicast each outlet is found by its port, and liblsl's 32 are too few for a ward.
_PORTS = 128

_configured = False


def configure(lan: bool = False, peers: Sequence[str] = ()) -> str | None:
    """Set liblsl up, and return a remark for the user if there is one.

    liblsl reads its settings once, so the first call counts and must precede any other use of it.
    """
    global _configured
    content = config_text(lan, peers)
    if _configured:
        return None
    own = users_config()
    try:
        import pylsl

        if own is None:
            pylsl.set_config_content(content)
        elif (quiet := _quietened(own)) is not None:
            pylsl.set_config_content(quiet)
    except (OSError, RuntimeError) as error:
        raise InputError(
            f"Cannot use the LSL library: {str(error).strip().splitlines()[0]} Install liblsl 1.18 "
            "or later, and point PYLSL_LIB at it."
        ) from error
    _configured = True
    if own is not None and (lan or peers):
        return f"{own} decides where LSL looks for streams, so --lan and --peer have no effect."
    return None


def users_config() -> Path | None:
    """The file that liblsl would read by itself, if there is one."""
    named = os.environ.get("LSLAPICFG")
    if named and not os.path.isfile(named):
        raise InputError(
            f"LSLAPICFG names {named}, which is not a file, so LSL would search the whole network. "
            "Correct the variable, or unset it."
        )
    paths = [named] if named else map(os.path.expanduser, _CONFIG_FILES)
    return next((Path(path) for path in paths if os.path.isfile(path)), None)


def config_text(lan: bool = False, peers: Sequence[str] = ()) -> str:
    """Our settings for liblsl. They hold no comment: one parse error would open up the LAN."""
    hosts = ["127.0.0.1", *map(checked_host, peers)]
    lines = ["[log]", "level = -3", "[lab]", f"KnownPeers = {{{', '.join(hosts)}}}"]
    lines += ["[ports]", f"PortRange = {_PORTS}"]
    if not lan:
        if not any(":" in host for host in hosts):
            lines.append("IPv6 = disable")
        lines += ["[multicast]", "ResolveScope = machine", "MachineAddresses = {127.0.0.1}"]
        lines += ["ListenAddress = 127.0.0.1", "Interfaces = {127.0.0.1}"]
    return "\n".join(lines) + "\n"


def checked_host(text: str) -> str:
    """`text` if it is one host's name or address, and so cannot break out of the settings."""
    try:
        if "%" not in text:
            return str(ipaddress.ip_address(text))
    except ValueError:
        if len(text) <= 253 and _HOST_NAME.fullmatch(text) and not re.fullmatch(r"[\d.]+", text):
            return text
    raise InputError(
        f"{text!r} is not a host. Give --peer one name or IP address, without a port; "
        "repeat the flag for more."
    )


def _quietened(path: Path) -> str | None:
    """The user's settings with liblsl's log turned off, or None if they speak of the log."""
    try:
        content = path.read_text(encoding="utf-8-sig", errors="replace")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from error
    for number, line in enumerate(content.splitlines(), 1):
        if line.strip() and not re.match(r";|\s*\[.*\]|\s*[^=\s][^=]*=\s*\S", line):
            raise InputError(
                f"liblsl cannot read line {number} of {path}, and would then search the whole "
                "network. Write `key = value`, and start comments with `;` in the first column."
            )
    return None if re.search(r"(?m)^\s*\[log\]", content) else content + "\n[log]\nlevel = -3\n"
