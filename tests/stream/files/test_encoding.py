import pytest
from recording_files import write

from somnocast.dsp.errors import InputError
from somnocast.stream.files import encoding as text
from somnocast.stream.files import limits

TEXT = 'bed = "Müller-Lüdenscheid"\nlimit = 40\n'


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_is_the_same_however_it_was_saved(tmp_path, encoding, newline):
    path = write(tmp_path, "a.toml", TEXT.replace("\n", newline).encode(encoding))
    assert text.read_text(path) == TEXT


def test_another_code_page_can_be_named(tmp_path):
    assert text.read_text(write(tmp_path, "a", "Łóżko".encode("cp1250")), "cp1250") == "Łóżko"


@pytest.mark.parametrize(
    ("content", "encoding", "cause"),
    [
        (bytes(range(256)) * 4, None, "is not text"),
        (b"\xff\xfea", None, "not valid utf-16"),
        (b"a", "klingon", "not an encoding"),
        (b"a", "base64", "not an encoding"),
    ],
)
def test_what_cannot_be_decoded_is_refused(tmp_path, content, encoding, cause):
    with pytest.raises(InputError, match=cause):
        text.read_text(write(tmp_path, "a", content), encoding)


def test_lines_are_whole_across_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_CHARS", 5)
    blocks = text.line_blocks(write(tmp_path, "a", "first line\r\n\r\nlast"))
    assert [line for block in blocks for line in block] == ["first line", "", "last"]


def test_a_file_beyond_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(limits.MAX_DOCUMENT_BYTES + 1)
    with pytest.raises(InputError, match="limit"):
        text.read_text(tmp_path / "huge")
