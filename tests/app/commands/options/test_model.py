import argparse

import pytest

from somnocast.app.commands.options.model import add_forecasting_arguments, warning_settings
from somnocast.dsp.errors import InputError
from somnocast.dsp.sleep.settings import WarningSettings

FILED = WarningSettings("low", on=("to_rem",), off=("to_wake", "to_deep"))


def settings(flags):
    parser = argparse.ArgumentParser()
    add_forecasting_arguments(parser)
    return warning_settings(parser.parse_args(flags.split()), FILED)


def test_flags_overrule_the_settings_file_and_keep_the_rest():
    assert settings("") == FILED
    assert settings("--sensitivity high --warn to_wake") == WarningSettings(
        "high", on=("to_wake", "to_rem"), off=("to_deep",)
    )


def test_a_named_kind_overrules_all():
    found = settings("--warn to_deep --no-warn all")
    assert (found.on, len(found.off)) == (("to_deep",), 5)


def test_a_contradiction_is_refused():
    with pytest.raises(InputError, match="Both --warn and --no-warn name to_rem"):
        settings("--warn to_rem --no-warn to_rem")
