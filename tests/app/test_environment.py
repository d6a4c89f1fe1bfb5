import io
import sys

import pytest

from somnocast.app.environment import prepare_process


@pytest.mark.parametrize(
    ("encoding", "shown"),
    [
        ("utf-8", "κ ≥ 0.7, α1, 5 µV, Zoë Žák 床"),
        ("cp1252", "kappa >= 0.7, a1, 5 µV, Zoë Žák ?"),
        ("cp437", "kappa ≥ 0.7, α1, 5 µV, Zoë Zák ?"),
        ("ascii", "kappa >= 0.7, a1, 5 uV, Zoe Zak ?"),
    ],
)
def test_text_is_kept_readable_in_a_code_page_that_lacks_its_symbols(encoding, shown, monkeypatch):
    console = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", console)
    prepare_process()
    console.write("κ ≥ 0.7, α1, 5 µV, Zoë Žák 床")
    assert console.buffer.getvalue().decode(encoding) == shown
