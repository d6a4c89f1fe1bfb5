import configparser
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from somnocast.dsp.errors import InputError
from somnocast.stream.lsl.config import config_text, files_scope, flagged_scope
from somnocast.stream.lsl.config_file import read_config, users_config

PRIVATE = config_text(flagged_scope()).replace("[log]\nlevel = -3\n", "")
MINE = PRIVATE.replace("[lab]", "[lab]\nSessionID = me")
SCOPE = "ResolveScope = machine"
REJECTED_BY_LIBLSL = {
    "a # comment": "# private\n" + MINE,
    "a comment after a value": MINE.replace(SCOPE, f"{SCOPE} ; private"),
    "an indented section": MINE.replace("[ports]", "  [ports]"),
    "an indented comment": MINE + "  ; private\n",
    "a key twice": f"{MINE}{SCOPE}\n",
    "a capital in a value": MINE.replace("= machine", "= Machine"),
    "a byte-order mark": "\ufeff" + MINE,
    "no value": MINE + "TTLOverride =\n",
    "an open section": MINE + "[tuning\n",
    "a name for an address": MINE.replace("Interfaces = {127.0.0.1}", "Interfaces = {lo}"),
    "a log level out of range": MINE + "[log]\nlevel = 10\n",
    "another word for IPv6": MINE.replace("= disable", "= off"),
}
MISREAD_BY_LIBLSL = {
    "a key in lower case": MINE.replace("ResolveScope", "resolvescope"),
    "a section in capitals": MINE.replace("[multicast]", "[Multicast]"),
    "a key in the wrong section": MINE.replace("[multicast]\n", ""),
    "a list without braces": MINE.replace("Interfaces = {127.0.0.1}", "Interfaces = 127.0.0.1"),
    "a comment after a list": MINE.replace("Interfaces = {127.0.0.1}", "Interfaces = {::1} ; x"),
    "the line ends of an old Mac": "; private\r" + MINE.replace("\n", "\r"),
}


def parsed(text):
    parser = configparser.ConfigParser()
    parser.read_string(text)
    return parser


def read(text, folder):
    (folder / "own.cfg").write_bytes(text.encode())
    return read_config(folder / "own.cfg")[1]


def test_by_default_every_address_is_loopback():
    scope = flagged_scope()
    assert (scope.peers, scope.multicast) == ((), False)
    config = parsed(config_text(scope))
    assert config["multicast"]["ResolveScope"] == "machine"
    addresses = [value for part in config.values() for value in part.values() if "." in value]
    assert {address.strip("{}") for address in addresses} == {"127.0.0.1"}


def test_a_peer_is_added_without_opening_multicast():
    scope = flagged_scope(peers=["192.0.2.7", "amp.example", "[2001:db8::7]", "fe80::7%eth0"])
    assert scope.peers == ("192.0.2.7", "amp.example", "2001:db8::7", "fe80::7%eth0")
    assert not scope.multicast
    assert parsed(config_text(scope))["multicast"]["ResolveScope"] == "machine"


@pytest.mark.parametrize(("peer", "ipv6"), [("192.0.2.7", False), ("::1", True), ("amp", True)])
def test_ipv6_is_on_for_a_peer_that_may_need_it(peer, ipv6):
    assert ("IPv6" not in parsed(config_text(flagged_scope(peers=[peer])))["ports"]) == ipv6


def test_lan_leaves_multicast_to_liblsl():
    assert flagged_scope(lan=True).multicast
    assert "multicast" not in parsed(config_text(flagged_scope(lan=True)))


@pytest.mark.parametrize("text", ["", "a b", "a,b", "a}\n[ports]", "a:16571", "1.2.3", "-a", "a\n"])
def test_text_that_is_no_host_is_refused(text):
    with pytest.raises(InputError, match="is not a host"):
        flagged_scope(peers=[text])


@pytest.mark.parametrize("fault", REJECTED_BY_LIBLSL | MISREAD_BY_LIBLSL)
def test_settings_that_would_open_up_the_network_are_refused(fault, tmp_path):
    with pytest.raises(InputError, match=r"cannot read line \d+ of .*own.cfg"):
        read((REJECTED_BY_LIBLSL | MISREAD_BY_LIBLSL)[fault], tmp_path)


def test_a_missing_file_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "own.cfg"))
    with pytest.raises(InputError, match="not a file"):
        users_config()


def test_the_users_file_sets_the_scope(tmp_path):
    text = MINE.replace("PortRange = 128", "BasePort = 20000").replace("\n", " \r\n")
    scope = files_scope(read(f"; mine\n{text}[tuning] ; rare\n  TimeProbeCount=4\n", tmp_path))
    assert (scope.session_id, scope.ports) == ("me", range(20000, 20032))
    assert (scope.peers, scope.multicast, scope.ipv6) == (("127.0.0.1",), False, False)
    assert files_scope({}).multicast


def run_under(config, folder, program):
    folder.mkdir()
    (folder / "lsl_api.cfg").write_bytes(config.encode())
    env = {key: value for key, value in os.environ.items() if key != "LSLAPICFG"}
    command = [sys.executable, "-c", program]
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)


@pytest.mark.live
@pytest.mark.slow
def test_liblsl_does_reject_those_files(tmp_path):
    """Asking for the protocol version loads the settings, and opens no socket."""
    import pylsl

    load = f"import ctypes; ctypes.CDLL({pylsl.lib.lib._name!r}).lsl_protocol_version()"
    files = {"sound": MINE, **REJECTED_BY_LIBLSL}
    with ThreadPoolExecutor(2) as pool:
        logs = pool.map(lambda name: run_under(files[name], tmp_path / name, load).stderr, files)
        rejected = [name for name, log in zip(files, logs, strict=True) if "rolling back" in log]
    assert rejected == list(REJECTED_BY_LIBLSL)


@pytest.mark.live
@pytest.mark.slow
def test_the_users_own_file_wins_and_liblsl_stays_quiet(tmp_path):
    program = (
        "from somnocast.stream.lsl.config import configure; print(configure(lan=True));"
        "import pylsl; outlet = pylsl.StreamOutlet(pylsl.StreamInfo('x', source_id='x'));"
        "print(outlet.get_info().session_id())"
    )
    done = run_under(MINE, tmp_path / "own", program)
    assert done.stdout.split("\n")[1:] == ["me", ""]
    assert "--lan and --peer have no effect" in done.stdout
    assert done.stderr == ""
