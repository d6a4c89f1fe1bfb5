import pytest

from somnocast.dsp.errors import InputError
from somnocast.stream.channels.selection import Signal, choose, choose_ecg_and_eeg


def signals(*labels, type_="", unit="uV"):
    return [Signal(label, type_, unit, 256.0) for label in labels]


def chosen(kind, labels, selector=None, **described):
    choice = choose(kind, signals(*labels, **described), selector, "night.edf")
    return choice and choice.channel.label


@pytest.mark.parametrize(
    ("labels", "best"),
    [
        (["O1-M2", "F3-M2", "C4-M1", "C3-M2"], "C4-M1"),
        (["EEG Pz-Oz", "EEG Fpz-Cz"], "EEG Fpz-Cz"),
        (["C3", "C3 Impédance", "C3-M2 (Imp)", "C3-M2"], "C3-M2"),
        (["O2A1", "C3A2"], "C3A2"),
        (["Fp1", "F4:A1"], "F4:A1"),
        (["EEG (O2-A1)", "EEG (C4-A1)"], "EEG (C4-A1)"),
        (["EEG M1-Cz", "EEG O2-Cz"], "EEG O2-Cz"),
        (["EOG(L)", "EEG(sec)", "EEG"], "EEG(sec)"),
        (["Fc5.", "C3.."], "C3.."),
    ],
)
def test_eeg_is_central_then_frontal_and_first_among_equals(labels, best):
    assert chosen("eeg", labels) == best


@pytest.mark.parametrize(
    "label",
    ["EOG E1-Cz", "E1-M2", "EEG ROC-A1", "EMG chin", "Status", "C3 Imp", "EEG Quality", "M1", "ECG",
     "SpO2", "CO2", "Voltage (core)", "Pleth", "Resp (sum)", "TRIGGER", "O2 Sat", "Temp T1"],
)  # fmt: skip
def test_other_signals_are_never_taken_as_eeg(label):
    assert chosen("eeg", [label]) is None


@pytest.mark.parametrize(
    "label",
    [
        "MLII",
        "V5",
        "II",
        "aVF",
        "EKG1-EKG2",
        "ECGBIT0",
        "Lead I",
        "CM5",
        "II,",
        "V,",
        "E-S",
        "V2-V1",
        "einthoven_II",
        "chest_strap_V2_V1",
    ],
)
def test_ecg_leads_are_known_by_name(label):
    assert chosen("ecg", ["Resp (sum)", "EEG (C4-A1)", label]) == label


@pytest.mark.parametrize(
    "label", ["ECG Impédance", "ECG HR", "Heart Rate", "EEG (C4-A1)", "BP (art)"]
)
def test_other_signals_are_never_taken_as_ecg(label):
    assert chosen("ecg", [label]) is None


def test_a_unit_that_is_no_voltage_rules_a_channel_out():
    assert chosen("eeg", ["C3"], unit="kOhm") is None


@pytest.mark.parametrize(
    ("labels", "best"),
    [
        (["TP9", "AF7", "AF8", "TP10", "Right AUX"], "AF7"),
        (["", "", ""], "channel 0"),
        (["SampleCounter", "ACC_X", "Markers", "ch1"], "ch1"),
    ],
)
def test_a_streams_type_covers_its_channels_but_not_its_counters(labels, best):
    assert chosen("eeg", labels, type_="EEG") == best


@pytest.mark.parametrize(
    ("kind", "unit", "scale", "known"),
    [("eeg", "V", 1e6, "uV"), ("eeg", "µV", 1, "uV"), ("ecg", "microvolts", 1e-3, "mV"),
     ("eeg", "MV", 1e3, "uV"), ("eeg", "nV", 1e-3, "uV"), ("eeg", "NV", 1, None),
     ("ecg", "", 1, None)],
)  # fmt: skip
def test_units_become_millivolts_or_microvolts_or_stay_unknown(kind, unit, scale, known):
    choice = choose(kind, signals(kind, unit=unit), None, "night.edf")
    assert (choice.scale, choice.channel.unit) == (scale, known)


def test_a_selector_is_a_label_in_any_case_or_an_index_or_none():
    labels = ["EEG C3-Ref", "Pleth", "EEG O1-Ref"]
    assert [chosen("eeg", labels, s) for s in ("o1", "1", "NONE")] == ["EEG O1-Ref", "Pleth", None]


def test_a_difference_is_taken_only_if_no_channel_has_its_name():
    assert choose("eeg", signals("EEG M2-Ref", "EEG C3-Ref"), "C3-M2", "").indices == (1, 0)
    assert choose("eeg", signals("M2", "C3", "EEG C3-M2"), "C3-M2", "").indices == (2,)


def test_channels_of_different_rates_are_not_subtracted():
    with pytest.raises(InputError, match="same rate and unit"):
        choose("eeg", [*signals("C3"), Signal("M2", "", "uV", 128.0)], "C3-M2", "night.edf")


def test_an_unknown_selector_lists_the_labels_without_control_characters():
    with pytest.raises(InputError, match=r"No channel 'C9' in night.edf \(it has C3, \[2J\)"):
        chosen("eeg", ["C3", "\x1b[2J"], "C9")


def test_the_channel_named_as_ecg_is_not_taken_as_eeg_too():
    ecg, eeg = choose_ecg_and_eeg(signals("", "", type_="EEG"), "0", None, "stream")
    assert (ecg.index, eeg.index) == (0, 1)


def test_the_remark_says_that_there_was_a_choice():
    assert "first of 2" in choose("eeg", signals("C3", "C4"), None, "").remark


def test_sites_with_a_common_reference_can_be_subtracted():
    montage = signals("EEG C4-O1", "EEG C4-Cz", "EEG M2-Fz", "EEG M1-Cz")
    choice = choose("eeg", montage, "C4-M1", "night.edf")
    assert (choice.index, choice.minus, choice.channel.label) == (1, 3, "C4-M1")
    with pytest.raises(InputError, match="No channel"):
        choose("eeg", montage, "C4-M2", "night.edf")


@pytest.mark.parametrize(
    ("labels", "type_", "ecg"),
    [
        (["C3", "D2"], "EEG", None),
        (["A1", "B1", "D1", "D2", "D3"], "", None),
        (["D1", "D2", "D17", "ECG"], "", "ECG"),
        (["D1", "D2", "D3", "aVR"], "", "D2"),
        (["C3", "ECG D2"], "EEG", "ECG D2"),
    ],
)
def test_a_scalp_electrode_d2_is_not_lead_two(labels, type_, ecg):
    assert chosen("ecg", labels, type_=type_) == ecg
