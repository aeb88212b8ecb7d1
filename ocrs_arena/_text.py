"""Reading and writing text files: the one place that deals with encodings and failed writes."""

import bz2
import codecs
import contextlib
import gzip
import lzma
import os
import re
import tempfile
import zlib
from collections.abc import Callable
from io import BufferedIOBase, BytesIO
from pathlib import Path
from typing import BinaryIO

from ocrs_arena._errors import InputError

MAX_FILE_BYTES = 200_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PACKINGS: dict[bytes, Callable[[BinaryIO], BufferedIOBase]] = {
    rb"\x1f\x8b": lambda file: gzip.GzipFile(fileobj=file),
    rb"BZh[1-9]1AY&SY": bz2.BZ2File,
    rb"\xfd7zXZ\x00": lzma.LZMAFile,
}


def unpacked_name(path: Path) -> Path:
    """The path without an ending such as .gz."""
    return path.with_suffix("") if path.suffix.lower() in (".gz", ".bz2", ".xz") else path


def read_text(path: Path, notes: list[str]) -> str:
    """The file's text with plain line ends. A guess at the encoding goes into `notes`."""
    return decode_text(read_bytes(path), path.name, notes)


def read_bytes(path: Path) -> bytes:
    """The file's content, unpacked if it is compressed."""
    try:
        with path.open("rb") as file:
            check_size(os.fstat(file.fileno()).st_size)
            data = file.read(MAX_FILE_BYTES + 1)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError("there is no such file. Check the path.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the file: {getattr(error, 'strerror', error)}.") from None
    check_size(len(data))
    unpack = next((unpack for mark, unpack in _PACKINGS.items() if re.match(mark, data)), None)
    if unpack is None:
        return data
    try:
        with unpack(BytesIO(data)) as content:
            data = content.read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"the compressed file is damaged: {error}.") from None
    check_size(len(data), "unpacked file")
    return data


def check_size(size: int, what: str = "file") -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"the {what} is larger than the limit of {MAX_FILE_BYTES // 10**6} MB.")


def decode_text(data: bytes, name: str, notes: list[str], encoding: str | None = None) -> str:
    """A byte-order mark outranks `encoding`."""
    if data[257:263] in (b"ustar\0", b"ustar ") or data.startswith(b"PK\3\4"):
        raise InputError("this is an archive. Unpack it, and name the file inside.")
    text = _decode_as(data, encoding) if encoding is not None else _decode(data, name, notes)
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise InputError("this is not a text file. Save it as UTF-8 text.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def _decode_as(data: bytes, encoding: str) -> str:
    marked = "utf-8" if data.startswith(codecs.BOM_UTF8) else _marked_encoding(data)
    try:
        "".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(
            f"there is no encoding {encoding!r}. Give --encoding a name such as utf-8, gbk, "
            "shift_jis or cp1251."
        ) from None
    try:
        return data.decode(marked or encoding)
    except ValueError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"line {line} is not valid {marked or encoding} text. Try another --encoding."
        ) from None


def _decode(data: bytes, name: str, notes: list[str]) -> str:
    encoding = _marked_encoding(data)
    if encoding is None and 4 * data[:400].count(0) > len(data[:400]):
        encoding = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise InputError(f"this is not valid {encoding} text. Save it as UTF-8.") from None
        line = data.count(b"\n", 0, error.start) + 1
    if declared := re.match(rb"""<\?xml[^>]*encoding=["']([\w.-]+)""", data):
        with contextlib.suppress(LookupError, UnicodeDecodeError):
            return data.decode(declared[1].decode())
    notes.append(
        f"{name} is not UTF-8 (line {line}), so it was read as Windows-1252; "
        "for a data file, --encoding names another"
    )
    # Latin-1 covers the five bytes that Windows-1252 leaves out, so no two labels merge.
    characters = {byte: bytes([byte]).decode("cp1252", "ignore") for byte in range(128, 160)}
    return data.decode("latin-1").translate({byte: c for byte, c in characters.items() if c})


def check_writable(path: Path) -> None:
    """Fail before the work rather than after it."""
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Name a file.")
    if _is_special(path):
        return
    try:
        with tempfile.TemporaryFile(dir=path.resolve().parent):
            pass
    except OSError as error:
        raise _unwritable(path, error) from None


def write_file(path: Path, content: str | bytes) -> None:
    """Replace the file in one step, so that a failure leaves the old one whole."""
    data = content if isinstance(content, bytes) else content.encode(errors="backslashreplace")
    try:
        if _is_special(path):
            path.write_bytes(data)
            return
        real = path.resolve()
        draft = real.with_name(f".{real.name}.{os.getpid()}.part")
        try:
            with draft.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if real.exists():
                draft.chmod(real.stat().st_mode)
            draft.replace(real)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(path, error) from None


def _is_special(path: Path) -> bool:
    """A device or a pipe, which must be written to and never replaced."""
    return path.exists() and not path.is_file()


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot write there: {error.strerror}. Choose another place.")
