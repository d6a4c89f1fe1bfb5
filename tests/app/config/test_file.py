import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from needs import ROOT

from somnocast.app.config.file import load_settings
from somnocast.app.config.schema import Settings
from somnocast.dsp.errors import InputError

EXAMPLE = ROOT / "docs" / "settings.example.toml"
PLAIN = 'bed = "Zoë"\n[alarms.hr_high]\nlimit = 99.5 # bpm\nlatching = true\npriority = "high"\n'


def load(folder, text, encoding="utf-8"):
    path = folder / "bed.toml"
    path.write_bytes(text.encode(encoding))
    return load_settings(path)


def test_the_documented_example_shows_the_defaults():
    assert load_settings(EXAMPLE) == Settings()


def test_the_examples_commented_lines_work_too(tmp_path):
    text = re.sub(r"(?m)^# (\w+ = |\[\[)", r"\1", EXAMPLE.read_text(encoding="utf-8"))
    settings = load(tmp_path, text)
    assert [rule.name for rule in settings.rules] == ["low_hrv", "long_awake"]
    assert settings.mqtt.ca_file == tmp_path / "ca.pem"


def test_a_section_changes_only_the_keys_that_it_gives(tmp_path):
    alarm = load(tmp_path, PLAIN).alarms.hr_high
    assert (alarm.limit, alarm.latching, alarm.delay_s) == (99.5, True, 15)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PLAIN, "utf-8-sig"),
        (PLAIN, "utf-16"),
        (PLAIN.replace("ë", "\\u00eb") + "# für Zoë\n", "cp1252"),
        (PLAIN.replace("\n", "\r\n\r\n"), "utf-8"),
        (PLAIN.replace("\n", "\r"), "utf-8"),
        (PLAIN.replace("99.5", "99,5"), "utf-8"),
        (PLAIN.upper().replace("ZOË", "Zoë"), "utf-8"),
    ],
)
def test_it_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    assert load(tmp_path, text, encoding) == load(tmp_path, PLAIN)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[alarms.hr_hihg]\nlimit = 100", "alarms.hr_hihg is not a setting. Did you mean hr_high"),
        ('[alarms.hr_high]\nlimit = "100"', "alarms.hr_high.limit cannot be '100'. Give a number"),
        ("[alarms.hr_high]\nlimit = nan", "limit cannot be nan"),
        ("[alarms.hr_high]\nlimit = true", "limit cannot be True"),
        ("[alarms.hr_high]\nlimit = 1200", "from 20 to 300"),
        ("[alarms.hr_high]\ndelay_s = 1,200", "line 2"),
        ("[alarms.hr_low]\nlimit = 130", "not below alarms.hr_high.limit"),
        ("[alarms.pause]\ndelay_s = -1", "alarms.pause.delay_s cannot be -1"),
        ('[alarms.pause]\npriority = "urgent"', "low, medium, high"),
        ("alarms = 3", r"Write it as \[alarms\]"),
        ('[mqtt]\nbed = "a"', "top of the file"),
        ('[mqtt]\npassword = "hunter2"', "credentials_file"),
        ('bed = "a"\nBED = "b"', "set twice"),
        ('[warnings]\non = ["to_dep"]', "to_dep.*Use to_sleep"),
        ('[warnings]\non = "to_deep"', "is a list"),
        ('[[rules]]\nname = "x"\ncolumn = "rmsd_ms"\nbelow = 1', "Did you mean rmssd_ms"),
        ('[[rules]]\nname = "x"\ncolumn = "rmssd_ms"', "`above` or `below`"),
        ('[[rules]]\nname = "x"\ncolumn = "stage"\nequals = "awake"', "Did you mean wake"),
        ('[[rules]]\nname = "pause"\ncolumn = "hr_bpm"\nabove = 1', "is taken"),
        ('[[rules]]\nname = "a/#"\ncolumn = "hr_bpm"\nabove = 1', r"rules\[1\].name"),
        ("Settings of bed 4\n", "# before a comment"),
    ],
)
def test_a_wrong_key_or_value_is_named_with_its_remedy(tmp_path, text, message):
    with pytest.raises(InputError, match=message) as caught:
        load(tmp_path, text)
    assert "bed.toml" in str(caught.value)
    assert "hunter2" not in str(caught.value)


@pytest.mark.parametrize("text", ['bed = "Дима"', 'bed = "#4 Дима" # Дима', "bed = '#4 Дима'"])
def test_a_value_in_a_code_page_is_refused_rather_than_garbled(tmp_path, text):
    with pytest.raises(InputError, match="Save it as UTF-8"):
        load(tmp_path, text, "cp1251")


def test_a_missing_file_is_named():
    with pytest.raises(InputError, match="nowhere"):
        load_settings(Path("nowhere.toml"))


@given(st.integers(0, 1000), st.sampled_from(["[]", "{}", "[[1]]", "1e999", "1979-05-27", "[{}]"]))
def test_a_value_of_any_type_is_taken_or_refused_by_name(tmp_path_factory, position, value):
    text = EXAMPLE.read_text(encoding="utf-8")
    keys = re.findall(r"(?m)^(\w+) = ", text)
    key = keys[position % len(keys)]
    changed = re.sub(rf"(?m)^{key} = .*", f"{key} = {value}", text)
    folder = tmp_path_factory.mktemp("settings")
    if value == "[]" and key in ("peers", "on", "off"):
        assert load(folder, changed) == Settings()
    else:
        with pytest.raises(InputError, match=key):
            load(folder, changed)
