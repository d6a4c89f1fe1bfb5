"""A real Mosquitto on a private loopback port, and an independent client that listens to it."""

import getpass
import json
import signal
import socket
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

import paho.mqtt.client as paho
from needs import need_program

from somnocast.stream.mqtt.embedded import free_port


def wait_until(condition, timeout_s=30):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "The condition did not come true in time."
        time.sleep(0.02)
    return value


class Mosquitto:
    """Use it in a `with`. `login` is (user, password); `certificate` is a trustme leaf, or
    the files of a certificate and its key. It refuses subscriptions to the patterns in `refused`.

    A persistent broker keeps retained messages and a `Listener`'s place over `stop` and `start`.
    """

    def __init__(self, folder, *, login=None, certificate=None, persistent=False, refused=()):
        self.port = free_port()
        self.url = f"{'mqtts' if certificate else 'mqtt'}://127.0.0.1:{self.port}"
        self._process = None
        folder = folder / f"mosquitto-{self.port}"
        folder.mkdir()
        lines = [
            f"user {getpass.getuser()}",
            f"listener {self.port} 127.0.0.1",
            f"allow_anonymous {'false' if login else 'true'}",
            "set_tcp_nodelay true",
        ]
        if login:
            passwords = folder / "passwords"
            command = [need_program("mosquitto_passwd"), "-c", "-b", passwords, *login]
            subprocess.run(command, check=True, capture_output=True)
            lines.append(f"password_file {passwords}")
        if isinstance(certificate, tuple):
            lines += [f"certfile {certificate[0]}", f"keyfile {certificate[1]}"]
        elif certificate:
            certificate.cert_chain_pems[0].write_to_path(folder / "cert.pem")
            certificate.private_key_pem.write_to_path(folder / "key.pem")
            lines += [f"certfile {folder / 'cert.pem'}", f"keyfile {folder / 'key.pem'}"]
        if refused:
            lines += _refusing(folder / "security.json", refused)
        if persistent:
            lines += ["persistence true", f"persistence_location {folder}/"]
            lines += ["autosave_on_changes true", "autosave_interval 1", "max_queued_messages 0"]
        self._config = folder / "mosquitto.conf"
        self._config.write_text("\n".join(lines) + "\n")

    @property
    def pid(self):
        return self._process.pid

    def start(self):
        command = [need_program("mosquitto"), "-c", self._config]
        self._process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        wait_until(self._listening)

    def stop(self):
        self._process.terminate()
        self._process.wait()

    def kill(self):
        if self._process:
            self._process.kill()
            self._process.wait()

    def freeze(self):
        self._process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self._process.send_signal(signal.SIGCONT)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def _listening(self):
        assert self._process.poll() is None, "Mosquitto did not start."
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


def _refusing(path, patterns):
    """Only the dynamic security plugin refuses subscriptions. An acl_file grants them all."""
    prefix, name = (
        Path(need_program("mosquitto")).resolve().parents[1],
        "mosquitto_dynamic_security.so",
    )
    plugin, *_ = *prefix.glob(f"lib*/{name}"), *prefix.glob(f"lib/*/{name}")
    rules = [{"acltype": "subscribeLiteral", "topic": each, "allow": False} for each in patterns]
    access = ("publishClientSend", "publishClientReceive", "subscribe", "unsubscribe")
    security = {
        "defaultACLAccess": dict.fromkeys(access, True),
        "roles": [{"rolename": "limited", "acls": rules}],
        "groups": [{"groupname": "anyone", "roles": [{"rolename": "limited"}]}],
        "anonymousGroup": "anyone",
    }
    path.write_text(json.dumps(security))
    return [f"plugin {plugin}", f"plugin_opt_config_file {path}"]


@dataclass(frozen=True)
class Heard:
    topic: str
    payload: bytes
    qos: int
    retained: bool
    monotonic_s: float


class Listener:
    """Collects what is published, and reconnects by itself. Use it in a `with`."""

    def __init__(self, port, pattern="#", *, login=None, ca_file=None):
        self.heard = []
        self._subscribed = False
        name = f"listener{time.monotonic_ns()}"
        self._client = paho.Client(paho.CallbackAPIVersion.VERSION2, name, clean_session=False)
        self._client.on_connect = lambda client, *_: client.subscribe(pattern, qos=1)
        self._client.on_subscribe = lambda *_: setattr(self, "_subscribed", True)
        self._client.on_message = lambda _client, _data, message: self.heard.append(
            Heard(message.topic, message.payload, message.qos, message.retain, time.monotonic())
        )
        self._client.reconnect_delay_set(0.1, 0.1)
        if login:
            self._client.username_pw_set(*login)
        if ca_file:
            self._client.tls_set(str(ca_file))
        self._client.connect("127.0.0.1", port)
        self._client.loop_start()
        wait_until(lambda: self._subscribed)

    def on(self, ending):
        """The messages whose topic ends so."""
        return [each for each in self.heard if each.topic.endswith(ending)]

    def payloads(self, ending):
        """Their JSON, with duplicates dropped by id."""
        contents = (json.loads(each.payload) for each in self.on(ending))
        first = {}
        for content in contents:
            first.setdefault(content["id"], content)
        return list(first.values())

    def statuses(self):
        return [each.payload.decode() for each in self.on("/status")]

    def publish(self, topic, payload, *, retain=False):
        self._client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(10)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()
