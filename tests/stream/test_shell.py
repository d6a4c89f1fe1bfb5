import io
import shlex
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st
from needs import ROOT

from somnocast.stream.shell import quote, typed_lines


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell's rules")
@given(st.text())
def test_a_posix_shell_reads_a_quoted_word_back(word):
    assert shlex.split(quote(word)) == [word]


@pytest.mark.parametrize(
    ("word", "quoted"),
    [
        (r"C:\nights\Zoë.edf", r"C:\nights\Zoë.edf"),
        ("Muse@lab:AF7", "Muse@lab:AF7"),
        ("Polar H10:ECG", '"Polar H10:ECG"'),
        ("Ann's", '"Ann\'s"'),
        ("a&b", '"a&b"'),
        ("C3,C4", '"C3,C4"'),
        ("@lab", '"@lab"'),
        ("", '""'),
        ("D:\\my nights\\", '"D:\\my nights\\\\"'),
        ('bed "4"', '"bed ""4"""'),
    ],
)
def test_windows_gets_double_quotes_and_only_where_it_needs_them(word, quoted, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        result = quote(word)
    assert result == quoted


@pytest.mark.parametrize("encoding", ["utf-8", "cp850"])
def test_a_typed_note_keeps_its_accents(encoding, monkeypatch):
    raw = io.BytesIO("réveillé, à côté\r\n".encode(encoding))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(raw), encoding))
    assert list(typed_lines()) == ["réveillé, à côté"]


def test_every_hint_is_quoted_by_this_module():
    layers = ("app", "gui", "simulators", "stream")
    sources = [path for layer in layers for path in (ROOT / layer).rglob("*.py")]
    assert [path.name for path in sources if "shlex" in path.read_text("utf-8")] == ["shell.py"]
