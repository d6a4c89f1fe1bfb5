"""Where the broker is, and how to log in to it. No message here may repeat a password."""

import os
import re
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from ...dsp.errors import InputError
from ..files.encoding import read_text
from .settings import EMBEDDED, MqttSettings
from .tls import verifying_context

USER_VARIABLE = "SOMNOCAST_MQTT_USER"
PASSWORD_VARIABLE = "SOMNOCAST_MQTT_PASSWORD"
LOOPBACK = "127.0.0.1"
PORT, TLS_PORT = 1883, 8883
USES_TLS = {"mqtt": False, "tcp": False, "mqtts": True, "ssl": True}

URL = re.compile(
    r"(?:(?P<scheme>\w+)://(?:(?P<user>[^:]*?)(?::(?P<password>.*))?@)?)?"
    r"(?:\[(?P<ipv6>[0-9a-fA-F:.]+)\]|(?P<host>[\w-]{1,63}(?:\.[\w-]{1,63})*\.?))"
    r"(?::(?P<port>[0-9]{1,5}))?/?",
    re.DOTALL,
)


@dataclass(frozen=True, slots=True)
class Broker:
    host: str
    port: int
    embedded: bool = False
    tls: ssl.SSLContext | None = None
    user: str | None = field(default=None, repr=False)
    password: str | None = field(default=None, repr=False)

    @property
    def url(self) -> str:
        """Without the user and password, so fit to be shown."""
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"


def locate_broker(settings: MqttSettings) -> Broker:
    """Checks everything that can be checked without connecting."""
    parts = URL.fullmatch((settings.url or "").strip())
    scheme = (parts["scheme"] or "mqtt").lower() if parts else ""
    if not parts or scheme not in USES_TLS or not 0 < int(parts["port"] or PORT) < 65536:
        raise InputError(
            "The broker's address is not understood. Give --mqtt as mqtt://HOST:PORT, as "
            f"mqtts://HOST:PORT for TLS, or as {EMBEDDED}; a port is a number from 1 to 65535."
        )
    if settings.ca_file and not USES_TLS[scheme]:
        raise InputError(
            "A CA file is set, but the broker's address does not ask for TLS. "
            "Start the address with mqtts://, or leave the CA file out."
        )
    port = int(parts["port"] or (TLS_PORT if USES_TLS[scheme] else PORT))
    if not parts["scheme"] and parts["host"] == EMBEDDED:
        return Broker(LOOPBACK, port, embedded=True)

    if settings.credentials_file:
        user, password = _read_credentials(settings.credentials_file)
    else:
        user = unquote(parts["user"] or "") or os.environ.get(USER_VARIABLE, "")
        password = unquote(parts["password"] or "") or os.environ.get(PASSWORD_VARIABLE, "")
    if password and not user:
        raise InputError(f"The broker's password is set, but no user. Set {USER_VARIABLE} too.")
    tls = verifying_context(settings.ca_file) if USES_TLS[scheme] else None
    return Broker(parts["ipv6"] or parts["host"], port, False, tls, user or None, password or None)


def _read_credentials(path: Path) -> tuple[str, str]:
    lines = [line for line in read_text(path).splitlines() if line.strip()]
    if len(lines) != 2:
        raise InputError(
            f"The credentials file {path} has {len(lines)} lines of text. "
            "Put the broker's user on the first line and the password on the second."
        )
    return lines[0].strip(), lines[1]
