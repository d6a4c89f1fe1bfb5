"""The options that say how to reach an MQTT broker."""

import argparse
from dataclasses import replace
from pathlib import Path

from ....stream.mqtt.settings import MqttSettings

NO_BROKER = MqttSettings()


def add_broker_arguments(parser: argparse.ArgumentParser, *, required: bool = False) -> None:
    group = parser.add_argument_group(
        "MQTT",
        "The user and password come from SOMNOCAST_MQTT_USER and SOMNOCAST_MQTT_PASSWORD,\n"
        "or from --mqtt-credentials.",
    )
    group.add_argument(
        "--mqtt",
        metavar="URL",
        required=required,
        help="mqtt://HOST[:PORT], mqtts://HOST[:PORT] for TLS, or `embedded` for the monitor's "
        "own broker on 127.0.0.1",
    )
    group.add_argument(
        "--mqtt-credentials",
        metavar="FILE",
        type=Path,
        help="a file with the user on its first line and the password on its second",
    )
    group.add_argument(
        "--mqtt-ca",
        metavar="FILE",
        type=Path,
        help="verify the broker against this PEM certificate instead of the system's authorities",
    )


def mqtt_settings(args: argparse.Namespace, base: MqttSettings = NO_BROKER) -> MqttSettings:
    """`base`, with what the command line gave in its place."""
    given = {"url": args.mqtt, "credentials_file": args.mqtt_credentials, "ca_file": args.mqtt_ca}
    return replace(base, **{name: value for name, value in given.items() if value is not None})
