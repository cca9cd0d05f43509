"""Reading text as people save it, and writing output so that nothing is ever half-written."""

import codecs
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from profes_py.errors import InputError, suggestion

_CHUNK_BYTES = 1 << 20

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_confines: list[Path] = []


def confine(folder: Path) -> None:
    """From now on, this process refuses users' files that are not under `folder`."""
    _confines.append(folder.resolve())


def allowed(path: Path) -> Path:
    """The path, unless it or a link on the way leads out of the confines. Every reader asks this first."""
    for folder in _confines:
        if "\0" in str(path) or not Path(os.path.realpath(path)).is_relative_to(folder):
            raise InputError(
                "is outside the folder that the workbench was started in. "
                "Copy it there, or start the workbench in a folder that holds it.",
                file=str(path),
            )
    return path


def read_text(path: Path, max_bytes: int, *, fallback: str | None = None) -> str:
    """The text of a file in UTF-8, -16 or -32, with "\\n" line ends.

    `fallback` names the code page to use for other bytes, where they cannot change a result.
    """
    try:
        with allowed(path).open("rb") as stream:
            data = bytearray()  # asking for the whole limit at once would reserve that much memory
            while len(data) <= max_bytes and (chunk := stream.read(_CHUNK_BYTES)):
                data += chunk
    except FileNotFoundError:
        beside = [entry.name for entry in path.parent.glob(f"*{path.suffix}")]
        mend = suggestion(path.name, beside) if beside else "Check the path."
        raise InputError(f"there is no such file. {mend}", file=str(path)) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.", file=str(path)) from None
    if len(data) > max_bytes:
        raise InputError(f"is larger than the limit of {max_bytes:,} bytes.", file=str(path))
    encoding = unicode_encoding(bytes(data[:_CHUNK_BYTES]))
    try:
        content = data.decode(encoding)
    except UnicodeDecodeError as error:
        if fallback is None or encoding != "utf-8":
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"line {line} is not {encoding.upper()} text. Save the file as UTF-8.", file=str(path)
            ) from None
        content = data.decode(fallback, errors="replace")
    return content.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def unicode_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero beside each Latin letter.
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) // 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path to write to, which takes the place of `path` only if the writing succeeds."""
    scratch = path.with_name(f".{path.stem}.{os.getpid()}.partial{path.suffix}")
    allowed(scratch)
    try:
        yield scratch
        with scratch.open("rb+") as stream:
            os.fsync(stream.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)
