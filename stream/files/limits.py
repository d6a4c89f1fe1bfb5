"""How much a file may hold or claim. Readers check these before they allocate."""

from pathlib import Path

from ...dsp.errors import InputError

MAX_CHANNELS = 2048
MAX_RATE_HZ = 50_000
MAX_DAYS = 31
MAX_DURATION_S = MAX_DAYS * 86_400
MAX_TABLE_ROWS = 10_000_000
"""Of what is held in memory: beats, readings, epochs and gaps. Sampled signals are streamed."""
MAX_BLOCK_CELLS = 20_000_000
MAX_LINE_CHARS = 100_000

MB = 1_000_000
MAX_SIGNAL_BYTES = 500_000 * MB
MAX_TEXT_BYTES = 20_000 * MB
MAX_XDF_BYTES = 20_000 * MB
MAX_RECORD_BYTES = 256 * MB
MAX_DOCUMENT_BYTES = 32 * MB
"""Of a file that is read whole: a hypnogram, a header, beat annotations, the settings."""


def check_file(path: Path, max_bytes: int) -> int:
    """The size of `path`, once it is known to be an ordinary file that is not too large."""
    try:
        if not path.is_file():
            what = "is not an ordinary file" if path.exists() else "does not exist"
            raise InputError(f"{path} {what}. Check the path.")
        size = path.stat().st_size
    except OSError as error:
        raise unreadable(path, error) from error
    if size > max_bytes:
        raise InputError(
            f"{path.name} has {size / MB:,.0f} MB, and the limit for its kind of file is "
            f"{max_bytes // MB:,} MB. Check that it is the right file, or split it."
        )
    return size


def unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"Cannot read {path}: {error.strerror}. Check its path and permissions.")


def check_channels(count: int, name: str) -> None:
    if count > MAX_CHANNELS:
        raise InputError(
            f"{name} claims {count:,} channels, and the limit is {MAX_CHANNELS:,}. "
            "Export it again with only the ECG and EEG."
        )


def check_rate(rate_hz: float, name: str) -> None:
    if not 0 < rate_hz <= MAX_RATE_HZ:
        raise InputError(
            f"{name} claims a sample rate of {rate_hz:g} Hz; it must be above 0 and at most "
            f"{MAX_RATE_HZ:,} Hz. Correct the file, or export it again at a lower rate."
        )


def check_duration(duration_s: float, name: str) -> None:
    if not duration_s <= MAX_DURATION_S:
        raise InputError(
            f"{name} claims to span {duration_s / 86_400:.4g} days, and the limit is {MAX_DAYS}. "
            "Correct its header or its wrong time stamp, or split it."
        )


def check_rows(count: int, name: str) -> None:
    if count > MAX_TABLE_ROWS:
        raise InputError(
            f"{name} has over {MAX_TABLE_ROWS:,} beats, readings or separate pieces, which is "
            "the limit. Split it."
        )
