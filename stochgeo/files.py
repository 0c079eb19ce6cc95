"""Users' files: text in whatever way it was saved, and output that is whole or absent."""

import codecs
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from itertools import count
from pathlib import Path

from derive.errors import DomainError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_postponed: ContextVar[dict[str, str] | None] = ContextVar("postponed", default=None)


def read_bytes(path: str | Path) -> bytes:
    try:
        return Path(path).read_bytes()
    except (OSError, ValueError) as error:
        raise DomainError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None


def marked_encoding(data: bytes) -> str | None:
    """By a byte-order mark, or by the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = (data[start:2000:2].count(0) for start in (0, 1))
    return None if 4 * max(even, odd) <= len(data[:2000]) else "utf-16-le" if odd > even else "utf-16-be"


def read_text(path: str | Path) -> str:
    """In UTF-8, or as its mark says. Each line ends in a plain newline."""
    data = read_bytes(path)
    try:
        text = data.decode(encoding := marked_encoding(data) or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise DomainError(f"{path}, line {line}: this is not {encoding.upper()} text; save it as UTF-8") from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def require_suffix(path: str | Path, *suffixes: str) -> Path:
    if Path(path).suffix.lower() not in suffixes:
        raise DomainError(f"cannot write {path}: its name must end in {' or '.join(suffixes)}")
    return Path(path)


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """A new file to write, which takes the path's place only if the block ends well and has not removed it.

    Where the old file cannot be replaced, as when Excel has it open, the new one stays beside it, and an error says so.
    """
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise DomainError(f"cannot write {path}: it is not a regular file")
    draft = target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
    try:
        draft.touch(exist_ok=False)
        try:
            yield draft
        except BaseException:
            draft.unlink(missing_ok=True)
            raise
    except BrokenPipeError:
        raise
    except OSError as error:
        raise DomainError(f"cannot write {path}: {error.strerror}") from None
    if not draft.exists():
        return
    with suppress(OSError):  # There may be no old file, or no permissions on this file system.
        shutil.copymode(target, draft)
    try:
        draft.replace(target)
    except OSError as error:
        message = (
            f"cannot replace {path}, which may be open in another program ({error.strerror}); "
            f"the new file is {_set_aside(draft, target)}"
        )
        if (postponed := _postponed.get()) is None:
            raise DomainError(message) from None
        postponed[str(path)] = message


def _set_aside(draft: Path, target: Path) -> Path:
    """Under the first free name such as values-2.xlsx, or failing that under its own."""
    names = (target.with_stem(f"{target.stem}-{number}") for number in count(2))
    try:
        return draft.rename(next(name for name in names if not os.path.lexists(name)))
    except OSError:
        return draft


@contextmanager
def postponing_errors() -> Iterator[dict[str, str]]:
    """Collects the message of each file that is not replaced, by its path, so that a command's other output goes on."""
    messages: dict[str, str] = {}
    token = _postponed.set(messages)
    try:
        yield messages
    finally:
        _postponed.reset(token)


def was_set_aside(path: str | Path) -> bool:
    return str(path) in (_postponed.get() or {})


def write_whole(path: str | Path, content: str | bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
