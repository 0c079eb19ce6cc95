"""Text in pipes is UTF-8 on every platform. Python on Windows would use the locale's code page."""

import io
import sys
from contextlib import suppress

from derive.errors import DomainError
from derive.limits import MAX_TEXT_LENGTH
from stochgeo.files import marked_encoding

_MOST_BYTES_PER_CHARACTER = 4


def write_utf8_to_pipes() -> None:
    """A terminal keeps its encoding, and gets an escape for each character that it lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace")


def standard_input() -> str:
    """As its byte-order mark says, or in UTF-8, or failing that in the locale's encoding."""
    if sys.stdin is None:
        raise DomainError("there is no standard input to read")
    if not hasattr(sys.stdin, "buffer") or sys.stdin.isatty():
        try:
            return sys.stdin.read(MAX_TEXT_LENGTH + 1)
        except UnicodeDecodeError:
            raise DomainError(f"the standard input is not {sys.stdin.encoding.upper()} text") from None
    data = sys.stdin.buffer.read((room := _MOST_BYTES_PER_CHARACTER * (MAX_TEXT_LENGTH + 1)) + 1)
    if len(data) > room:
        raise DomainError(f"the standard input is too long; the limit is {MAX_TEXT_LENGTH:,} characters")
    for encoding in [marked] if (marked := marked_encoding(data)) else ["utf-8", sys.stdin.encoding]:
        with suppress(UnicodeDecodeError):
            return io.StringIO(data.decode(encoding).lstrip("\ufeff").rstrip("\x1a"), newline=None).read()
    raise DomainError("the standard input is not UTF-8 text")
