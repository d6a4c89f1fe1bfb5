"""Checks that settings of the right type also make sense."""

import difflib
import re
from collections.abc import Collection
from dataclasses import fields, replace

from ...dsp.columns import COLUMN_BY_NAME
from ...dsp.errors import InputError
from ...dsp.sleep.wake_window import NightTime, WakeWindow
from ...dsp.stages import AASM_STAGES, STAGES
from ..alarms.settings import AlarmSettings, BuiltInAlarms, Rule
from .schema import Settings

LIMITS = {"poor_signal": (0, 1), "hr_high": (20, 300), "hr_low": (10, 300), "pause": (2, 60)}
TEXT_VALUES: dict[str, Collection[str]] = {
    "stage": STAGES,
    "aasm_stage": AASM_STAGES,
    "signals": ("eeg", "beats", "hr", "eeg+beats", "eeg+hr"),
}
MAX_DELAY_S = 86400
MAX_RESUME_MIN = 24 * 60
MAX_SILENCE_MIN = 24 * 60


def checked(settings: Settings) -> Settings:
    """`settings` with its names of columns and stages spelt as in the tables, or an InputError."""
    _within("recording.resume_within_min", settings.recording.resume_within_min, 0, MAX_RESUME_MIN)
    _check_alarms(settings.alarms)
    check_times_of_night(settings)

    if both := sorted(set(settings.warnings.on) & set(settings.warnings.off)):
        raise InputError(f"warnings.on and warnings.off both name {both[0]}. Remove one.")

    taken = {each.name for each in fields(BuiltInAlarms)}
    rules = []
    for number, rule in enumerate(settings.rules, start=1):
        if rule.name in taken:
            raise InputError(f"rules[{number}].name: {rule.name} is taken. Choose another name.")
        taken.add(rule.name)
        rules.append(_checked_rule(f"rules[{number}]", rule))
    return replace(settings, rules=tuple(rules))


def check_times_of_night(settings: Settings) -> None:
    if settings.wake is not None:
        WakeWindow.from_text(settings.wake)
    end, silence_min = settings.night.end, settings.night.end_after_silence_min
    if end is not None and NightTime.from_text(end) == NightTime(0, by_clock=False):
        raise InputError(f"A night cannot end at {end}, its start. Give a time such as +9:00.")
    if silence_min is not None and not 1 <= silence_min <= MAX_SILENCE_MIN:
        raise InputError(
            f"A night cannot end after {silence_min:g} min of silence. "
            f"Give from 1 to {MAX_SILENCE_MIN} min."
        )


def suggestion(word: str, known: Collection[str]) -> str:
    close = difflib.get_close_matches(word.casefold(), list(known), n=1)
    return f"Did you mean {close[0]}?" if close else f"Use one of {', '.join(known)}."


def _check_alarms(alarms: BuiltInAlarms) -> None:
    for name in (each.name for each in fields(alarms)):
        alarm = getattr(alarms, name)
        _check_times(f"alarms.{name}", alarm)
        if name in LIMITS:
            _within(f"alarms.{name}.limit", alarm.limit, *LIMITS[name])
        if hasattr(alarm, "hysteresis"):
            _within(f"alarms.{name}.hysteresis", alarm.hysteresis, 0, LIMITS[name][1] / 2)
    low, high = alarms.hr_low, alarms.hr_high
    if low.enabled and high.enabled and low.limit >= high.limit:
        raise InputError(
            f"alarms.hr_low.limit ({low.limit:g}) is not below alarms.hr_high.limit "
            f"({high.limit:g}), so every heart rate would raise an alarm. Change one."
        )


def _checked_rule(place: str, rule: Rule) -> Rule:
    if not re.fullmatch(r"[\w -]{1,64}", rule.name) or not rule.name.strip():
        raise InputError(
            f"{place}.name cannot be {rule.name!r}. Give 1 to 64 letters, digits, spaces, - or _."
        )
    _check_times(place, rule)
    _within(f"{place}.hysteresis", rule.hysteresis, 0, float("inf"))
    column = _one_of(f"{place}.column", rule.column, COLUMN_BY_NAME)
    has_limit = rule.above is not None or rule.below is not None
    if COLUMN_BY_NAME[column].type == "string":
        if has_limit or rule.equals is None:
            raise InputError(f"{place}: {column} holds text. Give it `equals`, and no limit.")
        equals = _one_of(f"{place}.equals", str(rule.equals), TEXT_VALUES[column])
        return replace(rule, column=column, equals=equals)
    whole = isinstance(rule.equals, float) and rule.equals.is_integer()
    if COLUMN_BY_NAME[column].type == "integer" and whole and not has_limit:
        return replace(rule, column=column)
    if not has_limit or rule.equals is not None:
        raise InputError(f"{place}: {column} is a number. Give it `above` or `below`, or both.")
    if rule.above is not None and rule.below is not None and rule.below >= rule.above:
        raise InputError(
            f"{place}: every value is above {rule.above:g} or below {rule.below:g}. Swap them."
        )
    return replace(rule, column=column)


def _check_times(place: str, alarm: AlarmSettings) -> None:
    _within(f"{place}.delay_s", alarm.delay_s, 0, MAX_DELAY_S)
    _within(f"{place}.clear_s", alarm.clear_s, 0, MAX_DELAY_S)


def _within(place: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InputError(f"{place} cannot be {value:g}. Give a number from {low:g} to {high:g}.")


def _one_of(place: str, word: str, known: Collection[str]) -> str:
    spellings = {each.casefold(): each for each in known}
    if word.casefold() not in spellings:
        raise InputError(f"{place} cannot be {word!r}. {suggestion(word, known)}")
    return spellings[word.casefold()]
