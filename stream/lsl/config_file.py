"""Reads a user's lsl_api.cfg as strictly as liblsl does.

At any error liblsl drops the whole file and searches the whole network, and it passes over a
setting that it does not know. Both are refused here.
"""

import ipaddress
import os
import re
from pathlib import Path

from ...dsp.errors import InputError

_PLACES = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")
_BLANK = " \t\r"
_CHOICES = {
    "ports.IPv6": ("disable", "allow", "force", "disabled", "allowed", "forced"),
    "multicast.ResolveScope": ("machine", "link", "site", "organization", "global"),
}
_NUMBERS = {
    "log.level": (-3, 9),
    "ports.MulticastPort": (1, 65535),
    "ports.BasePort": (1, 65535),
    "ports.PortRange": (1, 65535),
    "multicast.TTLOverride": (-1, 255),
}
_ADDRESS_LISTS = (
    *(f"multicast.{s}Addresses" for s in ("Machine", "Link", "Site", "Organization", "Global")),
    "multicast.AddressesOverride",
    "multicast.Interfaces",
)
_LISTS = (*_ADDRESS_LISTS, "lab.KnownPeers")
_LISTEN, _GROUP = "multicast.ListenAddress", "multicast.IPv6MulticastGroup"
_KEYS = (*_CHOICES, *_NUMBERS, *_LISTS, _LISTEN, _GROUP, "lab.SessionID")
_KEY_BY_NAME = {key.partition(".")[2].casefold(): key for key in _KEYS}


def users_config() -> Path | None:
    """The file that liblsl would read by itself, if there is one."""
    named = os.environ.get("LSLAPICFG")
    if named and not os.path.isfile(named):
        raise InputError(
            f"LSLAPICFG names {named}, which is not a file, so LSL would search the whole network. "
            "Correct the variable, or unset it."
        )
    paths = [named] if named else map(os.path.expanduser, _PLACES)
    return next((Path(path) for path in paths if os.path.isfile(path)), None)


def read_config(path: Path) -> tuple[str, dict[str, str]]:
    """The file's text, and its values by `section.key`."""
    try:
        content = path.read_bytes().decode(errors="replace")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from error
    values: dict[str, str] = {}
    section = ""
    for number, line in enumerate(content.split("\n"), 1):
        try:
            section = _read_line(line, section, values)
        except ValueError as error:
            raise InputError(
                f"liblsl cannot read line {number} of {path} as it is meant, and might then search "
                f"the whole network. {error}"
            ) from None
    return content, values


def members(value: str) -> list[str]:
    """The entries of a list such as `{a, b}`."""
    return [entry for part in value[1:-1].split(",") if (entry := part.strip(_BLANK))]


def _read_line(line: str, section: str, values: dict[str, str]) -> str:
    """Adds the line's value, if any, and returns the section of the next line."""
    if "\ufeff" in line or "\0" in line or "\r" in line.rstrip(_BLANK):
        raise ValueError("Save the file as plain UTF-8, with no byte-order mark.")
    if line.startswith(";") or not line.strip(_BLANK):
        return section
    if header := re.match(r"\[([^]]*)\]", line):
        return header[1]
    name, _, value = (part.strip(_BLANK) for part in line.partition("="))
    if not (name and value) or name[0] == "[":
        raise ValueError(
            "Write `key = value`, and start a [section] or a `;` comment in the first column."
        )
    key = f"{section}.{name}"
    if key in values:
        raise ValueError(f"{name} is set twice. Remove one.")
    if (meant := _KEY_BY_NAME.get(name.casefold(), key)) != key:
        raise ValueError("Write it as {2}, under [{0}].".format(*meant.partition(".")))
    _check(key, name, value)
    values[key] = value
    return section


def _check(key: str, name: str, value: str) -> None:
    if key in _KEYS and re.search(r"[;#']" if key != "lab.SessionID" else r"\s[;#]|'", value):
        raise ValueError("Give the value alone: no quotes, and a comment on a line of its own.")
    if key in _CHOICES and value not in _CHOICES[key]:
        raise ValueError(f"{name} must be one of {', '.join(_CHOICES[key])}.")
    if key in _NUMBERS:
        lowest, highest = _NUMBERS[key]
        if not (re.fullmatch(r"[-+]?[0-9]{1,9}", value) and lowest <= int(value) <= highest):
            raise ValueError(f"{name} must be a whole number from {lowest} to {highest}.")
    if key in _LISTS and not (value.startswith("{") and value.endswith("}")):
        raise ValueError(f"{name} is a list. Write it as {{one, another}}.")
    addresses = {_LISTEN: [value], _GROUP: [f"FF02:{value}"]}.get(key, [])
    for address in members(value) if key in _ADDRESS_LISTS else addresses:
        try:
            ipaddress.ip_address(address)
        except ValueError:
            raise ValueError(f"{name} takes IP addresses, and {address!r} is none.") from None
