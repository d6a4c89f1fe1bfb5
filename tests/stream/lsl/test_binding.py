from dataclasses import replace
from itertools import count

import pytest

from somnocast.dsp.chunks import Channel
from somnocast.dsp.errors import InputError
from somnocast.dsp.frontend.frontend import Frontend
from somnocast.dsp.kinds import INPUT_KINDS, WAVEFORM_KINDS
from somnocast.stream.channels.selection import Signal
from somnocast.stream.lsl.binding import Matcher
from somnocast.stream.lsl.selectors import Selectors, selected
from somnocast.stream.lsl.stream_info import Stream
from somnocast.stream.lsl.survey import candidates

UIDS = count()


def stream(name, type_, *labels, rate_hz=256.0, source_id=None, host="bedside"):
    signals = tuple(Signal(label, type_, "", rate_hz or None) for label in labels or [""])
    source_id = f"serial-{name}" if source_id is None else source_id
    return Stream(name, type_, rate_hz, signals, source_id, host, f"uid-{next(UIDS)}")


def restarted(old, **changes):
    return replace(old, uid=f"uid-{next(UIDS)}", **changes)


def chosen(streams, **selectors):
    decision = Matcher(Selectors(**selectors)).decide(streams)
    assert decision.problems == []
    return {p.kind: (p.stream.name, *p.choice.indices) for p in decision.picks.values()}


def problem(streams, **selectors):
    return Matcher(Selectors(**selectors)).decide(streams).problems[0]


def running(*streams, **selectors):
    matcher = Matcher(Selectors(**selectors))
    for side, pick in matcher.decide(streams).picks.items():
        matcher.bind(side, pick)
    return matcher


MUSE = [stream("Muse", "PPG", "PPG1"), stream("Muse", "EEG", "TP9", "AF7"), stream("Muse", "ACC")]
AMP = stream("amp:1", "EEG", "Counter", "C3", "M2", "ECG")


def test_one_stream_serves_both_inputs():
    assert chosen([AMP]) == {"ecg": ("amp:1", 3), "eeg": ("amp:1", 1)}


def test_an_ecg_is_preferred_to_intervals_and_intervals_to_a_rate():
    streams = [stream("a", "HR", rate_hz=0), stream("b", "RR", rate_hz=0), stream("c", "ECG")]
    assert [[*chosen(streams[:size])] for size in (1, 2, 3)] == [["hr"], ["rr"], ["ecg"]]


def test_a_bridge_that_says_what_it_sends_only_in_its_name_is_found():
    streams = [stream("RRinterval", "Markers", rate_hz=0), stream("Clicks", "Markers", rate_hz=0)]
    assert chosen(streams) == {"rr": ("RRinterval", 0)}
    assert [candidate.kind for candidate in candidates(streams)] == ["rr"]


@pytest.mark.parametrize("selector", ["amp:1:C3-M2", "C3-M2", ":c3-m2", "AMP:1:1-2"])
def test_a_difference_of_two_channels_can_be_named(selector):
    assert chosen([AMP, *MUSE], eeg=selector, ecg="none") == {"eeg": ("amp:1", 1, 2)}


@pytest.mark.parametrize("selector", ["Muse", "Muse:AF7", "Muse:1", "Muse@bedside"])
def test_among_namesakes_the_one_of_the_right_kind_is_meant(selector):
    assert chosen(MUSE, eeg=selector) == {"eeg": ("Muse", 1)}


def test_two_streams_that_fit_are_named_with_the_flags_that_settle_it():
    twins = [stream("Polar", "ECG", source_id="A"), stream("Polar", "ECG", source_id="B 2")]
    assert "--ecg A or --ecg 'B 2'" in problem(twins)
    assert "different sleepers" in problem(twins, ecg="Polar")
    assert chosen(twins, ecg="B 2") == {"ecg": ("Polar", 0)}


def test_naming_one_input_keeps_the_other_with_the_same_sleeper():
    beds = [stream(bed, type_) for bed in ("bed1", "bed2") for type_ in ("ECG", "EEG")]
    assert chosen(beds, ecg="bed2") == {"ecg": ("bed2", 0), "eeg": ("bed2", 0)}
    assert chosen(beds[:3], ecg="bed2") == {"ecg": ("bed2", 0)}
    assert chosen(beds[:2], ecg="bed2") == {}
    assert chosen(beds[1:2], ecg="bed2") == {}


def test_one_name_for_both_inputs_waits_for_the_stream_that_is_not_there_yet():
    for type_ in ("ECG", "EEG"):
        assert chosen([stream("bed", type_)], ecg="bed", eeg="bed") == {type_.lower(): ("bed", 0)}


def test_what_is_wrong_with_a_stream_is_said_with_the_remedy():
    assert "32 Hz, is too low" in problem([stream("slow", "ECG", rate_hz=32.0)])
    assert "(it has TP9, AF7)" in problem(MUSE[1:2], eeg="Muse:Cz")
    assert "--ecg Muse:CHANNEL" in problem(MUSE, ecg="Muse")
    assert "only text" in problem([replace(stream("log", "Markers"), numeric=False)], rr="log")
    with pytest.raises(InputError, match="one heart input"):
        Selectors(ecg="a", rr="b").check()


def test_another_beds_eeg_is_not_added_to_a_running_night():
    ours, others = stream("polar", "ECG"), [stream("ecg2", "ECG"), stream("eeg2", "EEG")]
    decision = running(ours).decide([ours, *others])
    assert decision.picks == {}
    assert "another sleeper's" in decision.remarks[-1]
    assert "brain" in running(ours).decide([ours, others[1]]).picks


@pytest.mark.parametrize(
    ("before", "after"),
    [("serial", "serial"), ("", ""), ("-4611686018427387904", "8761686018427387123")],
)
def test_a_restarted_source_is_taken_back(before, after):
    old = stream("polar", "ECG", source_id=before)
    new = restarted(old, source_id=after)
    assert running(old).decide([new], silent=["heart"]).picks["heart"].stream is new


@pytest.mark.parametrize("change", [{"source_id": "other"}, {"name": "other"}, {"host": "other"}])
def test_a_different_source_does_not_take_a_lost_ones_place(change):
    old = stream("polar", "ECG")
    decision = running(old).decide([restarted(old, **change)], silent=["heart"])
    assert decision.picks == {}
    assert "not clearly the same source" in decision.remarks[0]


def test_a_stream_on_another_machine_is_offered_and_taken_only_by_name():
    remote = replace(stream("polar", "ECG", host="next-door"), remote=True)
    decision = Matcher(Selectors()).decide([remote])
    assert decision.picks == {}
    assert [offer.reason for offer in decision.offers] == ["It is on another machine, next-door."]
    assert chosen([remote], ecg="polar") == {"ecg": ("polar", 0)}


def test_a_named_headband_brings_in_no_strap_but_an_unnamed_pair_needs_no_flag():
    pair = [stream("bedA", "EEG"), stream("polar", "ECG")]
    assert [*chosen(pair, eeg="bedA")] == ["eeg"]
    assert [*chosen(pair)] == ["ecg", "eeg"]


def test_a_twin_that_ran_beside_ours_never_takes_its_place():
    ours = stream("obci_eeg1", "EEG", source_id="openbcigui")
    twin = restarted(ours)
    matcher = running(ours)
    assert "Staying with the first" in matcher.decide([ours, twin]).remarks[0]
    assert matcher.decide([twin], silent=["brain"]).picks == {}
    assert matcher.decide([restarted(twin)], silent=["brain"]).picks == {}
    back = restarted(ours)
    assert matcher.decide([twin, back], silent=["brain"]).picks["brain"].stream is back


def test_a_restart_seen_before_the_silence_is_not_taken_for_a_twin():
    old = stream("polar", "ECG")
    new, matcher = restarted(old), running(old)
    assert matcher.decide([old, new], fresh=[new.uid]).remarks == []
    assert matcher.decide([old, new], silent=["heart"]).picks["heart"].stream is new


def test_a_source_can_restart_again_and_again_while_its_old_self_is_still_listed():
    old = stream("polar", "ECG")
    matcher = running(old)
    for _ in range(3):
        new = restarted(old)
        matcher.bind("heart", matcher.decide([old, new], silent=["heart"]).picks["heart"])
        assert matcher.bound["heart"].stream is new
        assert matcher.decide([old, new]).remarks == []
        old = new


def test_each_candidates_selector_means_that_channel_alone():
    streams = [AMP, *MUSE, stream("obci", "EEG", "", ""), stream("obci", "EEG", "", "")]
    found = candidates(streams)
    assert [candidate.kind for candidate in found[:5]] == ["eeg", "eeg", "ecg", "eeg", "eeg"]
    picks = [selected(c.kind or "eeg", c.selector, streams) for c in found]
    assert len({(pick.stream.uid, pick.choice.index) for (pick,) in picks}) == len(found) == 9


def test_the_rates_that_are_let_through_are_the_engines():
    for kind in WAVEFORM_KINDS:
        lowest_hz, highest_hz = INPUT_KINDS[kind].rate_range_hz
        Frontend([Channel(kind, lowest_hz)])
        Frontend([Channel(kind, highest_hz)])
        for rate_hz in (lowest_hz - 1, highest_hz + 1):
            with pytest.raises(InputError):
                Frontend([Channel(kind, rate_hz)])


def test_a_streams_name_cannot_steer_the_terminal():
    assert "\x1b" not in problem([stream("a\x1b[2J", "ECG"), stream("b", "ECG")])
