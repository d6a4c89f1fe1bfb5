"""All of a bed's alarms, and what raises each."""

from collections.abc import Iterable, Sequence
from dataclasses import fields

from ...dsp.columns import COLUMN_BY_NAME
from ...dsp.kinds import INPUT_LABELS, modality_of
from ...dsp.records import AlarmState, Beat, Epoch, Event, Fault, Record, Vitals
from .alarm import Alarm, Change
from .pause import Pause, PauseTimer
from .settings import PHYSIOLOGICAL, BuiltInAlarms, Rule

LOOSE = {Fault.FLAT: "is flat", Fault.CLIPPED: "is at the end of its range"}
POOR = {
    Fault.MAINS: "mains hum. Check the electrodes, and move power cables away",
    Fault.MOVEMENT: "movement. Check that the cables are fixed",
    Fault.NOISE: "noise. Check the electrodes",
    Fault.MISSING: "missing data. Check the sensor and its connection",
}
NO_BEATS_S = 10.0
# Below this, missed and false beats could pass for a slow or a fast heart.
TRUSTED_QUALITY = 0.8


class AlarmBoard:
    """Turns records and the monitor's own faults into alarm states and logged events."""

    def __init__(self, settings: BuiltInAlarms, rules: Sequence[Rule] = ()) -> None:
        self._settings = settings
        self._rules = rules
        self._alarms = {
            name: Alarm(name, getattr(settings, name), technical=name not in PHYSIOLOGICAL)
            for name in (each.name for each in fields(settings))
        } | {rule.name: Alarm(rule.name, rule, technical=False) for rule in rules}
        self._beats = PauseTimer()
        self._last_fault: dict[str, Fault] = {}

    def states(self) -> list[AlarmState]:
        return [alarm.state for alarm in self._alarms.values()]

    def acknowledge(self, kind: str | None, t_s: float) -> Change:
        """One alarm, or all of them."""
        chosen = [alarm for name, alarm in self._alarms.items() if kind in (None, name)]
        return [item for alarm in chosen for item in alarm.acknowledge(t_s)]

    def restore(self, events: Iterable[Event], t_s: float) -> Change:
        """Continues from the events of a night that a restart interrupted."""
        for event in events:
            is_pause_length = (event.type, event.kind) == ("note", "pause")
            if is_pause_length or (event.type == "alarm" and event.kind in self._alarms):
                self._alarms[event.kind].restore(event)
        return [item for alarm in self._alarms.values() for item in alarm.settle_restored(t_s)]

    def close(self, t_s: float) -> Change:
        """Clears every alarm, as its night is over."""
        return [item for alarm in self._alarms.values() for item in alarm.close(t_s)]

    def report(
        self, kind: str, source: str, cause: str | None, clock_s: float, t_s: float
    ) -> Change:
        """Takes the present state of a stream, the broker or the disk, on the wall clock."""
        return self._alarms[kind].observe(source, cause, clock_s, t_s)

    def watch(self, records: Iterable[Record]) -> Change:
        """Takes the engine's records. These alarms run on the signal's time."""
        change: Change = []
        for record in records:
            if isinstance(record, Beat):
                self._beats.beat(record.t_s)
            elif isinstance(record, Vitals):
                change += self._check_signal(record) + self._check_rate(record)
            elif isinstance(record, Epoch):
                for rule in self._rules:
                    change += self._check_rule(rule, record)
        return change

    def _check_signal(self, vitals: Vitals) -> Change:
        name, fault = INPUT_LABELS[vitals.kind], vitals.fault
        loose = f"{name} {LOOSE[fault]}. Check the electrodes." if fault in LOOSE else None
        change: Change = []
        if vitals.kind == "ecg":
            pause, doubtful_s = self._beats.second(vitals)
            change += self._check_pause(vitals, pause)
            if doubtful_s >= NO_BEATS_S and loose is None:
                loose = "No beats can be seen in the ECG. Check the sleeper and the electrodes."
        if fault == Fault.MISSING:
            self._alarms["lead_off"].lose_sight(vitals.kind)
        else:
            change += self._observe("lead_off", vitals, loose)

        if fault != Fault.NONE:
            self._last_fault[vitals.kind] = fault
        poor, limits = self._alarms["poor_signal"], self._settings.poor_signal
        limit = limits.limit + limits.hysteresis * (vitals.kind in poor.causes)
        # One fault gives one alarm: the more specific one, if that is up.
        explained = vitals.kind in self._alarms["lead_off"].causes or any(
            modality_of(vitals.kind) in self._alarms[kind].causes
            for kind in ("stream_lost", "wrong_rate")
        )
        cause = None
        if vitals.quality < min(limit, 1.0) and not explained:
            reason = POOR.get(self._last_fault.get(vitals.kind, fault), POOR[Fault.NOISE])
            cause = f"{name} signal is poor: {reason}."
        return change + self._observe("poor_signal", vitals, cause)

    def _check_pause(self, vitals: Vitals, pause: Pause | None) -> Change:
        """The alarm cannot wait for a pause's end, so a note logs its whole length."""
        alarm = self._alarms["pause"]
        if vitals.fault != Fault.NONE:
            alarm.lose_sight(vitals.kind)
            return []
        if pause is None or pause.duration_s < self._settings.pause.limit:
            return self._observe("pause", vitals, None)
        onset_s, duration_s, ended = pause
        length = f"{duration_s:.1f} s" if ended else f"at least {int(duration_s)} s"
        text = f"No heartbeat for {length} in a clean ECG. Check the sleeper, then the leads."
        change = self._observe("pause", vitals, text)
        if ended and alarm.causes:
            change.append(
                Event(
                    vitals.t_s, "note", "pause", onset_s=onset_s, duration_s=duration_s, text=text
                )
            )
        return change

    def _check_rate(self, vitals: Vitals) -> Change:
        change: Change = []
        for kind, word, sign in (("hr_high", "above", 1), ("hr_low", "below", -1)):
            alarm, limits = self._alarms[kind], getattr(self._settings, kind)
            if vitals.hr_bpm is None or vitals.quality < TRUSTED_QUALITY:
                alarm.lose_sight(vitals.kind)
                continue
            excess = sign * (vitals.hr_bpm - limits.limit) + limits.hysteresis * bool(alarm.causes)
            text = f"Heart rate {vitals.hr_bpm:.0f} bpm, {word} the limit of {limits.limit:g}."
            # The text keeps the rate that raised it, as a later one may be within the hysteresis.
            text = alarm.causes.get(vitals.kind, text)
            change += self._observe(kind, vitals, text if excess > 0 else None)
        return change

    def _check_rule(self, rule: Rule, epoch: Epoch) -> Change:
        alarm, value = self._alarms[rule.name], epoch.row().get(rule.column)
        if value is None:
            alarm.lose_sight(rule.column)
            return []
        column = COLUMN_BY_NAME[rule.column]
        cause = None
        if isinstance(value, str) or rule.equals is not None:
            cause = f"{column.label} is {value}." if value == rule.equals else None
        else:
            slack = rule.hysteresis * bool(alarm.causes)
            reading = f"{column.label} is {value:.3g} {column.unit}".rstrip()
            if rule.above is not None and value > rule.above - slack:
                cause = f"{reading}, above the limit of {rule.above:g}."
            elif rule.below is not None and value < rule.below + slack:
                cause = f"{reading}, below the limit of {rule.below:g}."
        cause = cause and alarm.causes.get(rule.column, cause)
        return alarm.observe(rule.column, cause, epoch.t_s, epoch.t_s)

    def _observe(self, kind: str, vitals: Vitals, cause: str | None) -> Change:
        return self._alarms[kind].observe(vitals.kind, cause, vitals.t_s, vitals.t_s)
