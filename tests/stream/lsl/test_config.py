import configparser
import os
import subprocess
import sys

import pytest

from somnocast.dsp.errors import InputError
from somnocast.stream.lsl.config import config_text


def parsed(text):
    parser = configparser.ConfigParser()
    parser.read_string(text)
    return parser


def test_by_default_every_address_is_loopback():
    config = parsed(config_text())
    assert config["multicast"]["ResolveScope"] == "machine"
    addresses = [value for part in config.values() for value in part.values() if "." in value]
    assert {address.strip("{}") for address in addresses} == {"127.0.0.1"}


def test_a_peer_is_added_without_opening_multicast():
    config = parsed(config_text(peers=["192.0.2.7", "amp.example"]))
    assert config["lab"]["KnownPeers"] == "{127.0.0.1, 192.0.2.7, amp.example}"
    assert config["multicast"]["ResolveScope"] == "machine"


def test_lan_leaves_multicast_to_liblsl():
    assert "multicast" not in parsed(config_text(lan=True))


@pytest.mark.parametrize("text", ["", "a b", "a,b", "a}\n[ports]", "a:16571", "1.2.3", "-a", "a\n"])
def test_text_that_is_no_host_is_refused(text):
    with pytest.raises(InputError, match="is not a host"):
        config_text(peers=[text])


def session_id_under(config, folder):
    """The SessionID shows whose settings liblsl has loaded."""
    program = (
        "from somnocast.stream.lsl.config import configure; print(configure(lan=True));"
        "import pylsl; outlet = pylsl.StreamOutlet(pylsl.StreamInfo('x', source_id='x'));"
        "print(outlet.get_info().session_id())"
    )
    (folder / "lsl_api.cfg").write_text(config)
    env = {key: value for key, value in os.environ.items() if key != "LSLAPICFG"}
    command = [sys.executable, "-c", program]
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)


def test_the_users_own_file_wins_and_liblsl_stays_quiet(tmp_path):
    own = config_text().replace("[log]\nlevel = -3\n", "").replace("[lab]", "[lab]\nSessionID = me")
    done = session_id_under(own, tmp_path)
    assert done.stdout.split("\n")[1:] == ["me", ""]
    assert "--lan and --peer have no effect" in done.stdout
    assert done.stderr == ""


@pytest.mark.parametrize(
    ("content", "cause"), [(None, "not a file"), ("# private\n[lab]\n", "cannot read line 1")]
)
def test_settings_that_would_open_up_the_network_are_refused(somnocast, tmp_path, content, cause):
    path = tmp_path / "own.cfg"
    if content:
        path.write_text(content)
    done = somnocast("streams", env={"LSLAPICFG": str(path)})
    assert done.returncode == 2
    assert cause in done.stderr
