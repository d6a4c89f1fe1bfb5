import json
import sys

from paho.mqtt import subscribe

WANTED = ("warning", "to_rem")  # Or ("onset", "sleep"), ("onset", "wake") and so on.


def ring(_client, heard, message):
    event = json.loads(message.payload)
    if (event["type"], event["kind"]) == WANTED and not event["late"] and event["id"] not in heard:
        heard.add(event["id"])
        print(f"\a{event['bed']}: {event['type']} {event['kind']}", flush=True)


subscribe.callback(ring, "somnocast/+/event", 1, set(), sys.argv[1], int(sys.argv[2]))
