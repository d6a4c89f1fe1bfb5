"""Other people's text, made fit to print and to compare."""

import unicodedata


def printable(text: str) -> str:
    """`text` on one line, without the control characters that would steer a terminal."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def fold(text: str) -> str:
    """`text` for comparing: in lower case, without accents or extra spaces."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())
