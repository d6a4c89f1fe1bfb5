"""Show a tile for each bed on an MQTT broker, alarms first.

It needs nothing but the broker. A bed that falls silent shows as offline.

  somnocast ward --mqtt mqtt://localhost:1883
"""

import argparse

from ..desktop.windows import run_ward
from .options.mqtt import add_broker_arguments, mqtt_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_broker_arguments(parser, required=True)


def run(args: argparse.Namespace) -> int:
    run_ward(mqtt_settings(args))
    return 0
