"""Pipes behave alike on every platform: their text is UTF-8, and a closed one raises BrokenPipeError."""

import errno
import io
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, TextIO

from derive.errors import DomainError
from derive.limits import MAX_TEXT_LENGTH
from stochgeo.files import marked_encoding

_MOST_BYTES_PER_CHARACTER = 4


class Output:
    """Windows reports a pipe whose reader has gone as EINVAL, which only the stream itself can tell from a fault."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        return self._guarded(self._stream.write, text)

    def writelines(self, lines: Iterable[str]) -> None:
        self._guarded(self._stream.writelines, lines)

    def flush(self) -> None:
        self._guarded(self._stream.flush)

    @staticmethod
    def _guarded(method: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return method(*arguments)
        except OSError as error:
            if error.errno == errno.EINVAL:
                raise BrokenPipeError(errno.EPIPE, "the pipe is closed") from error
            raise


def write_utf8_to_pipes() -> None:
    """Windows would use the locale's code page. A terminal keeps its own, with escapes for the characters it lacks."""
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
