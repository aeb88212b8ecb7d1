"""Reading and writing text files: the one place that deals with encodings and failed writes."""

import codecs
import contextlib
import os
import re
import tempfile
from pathlib import Path

from ocrs_arena._errors import InputError

MAX_FILE_BYTES = 200_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, notes: list[str]) -> str:
    """The file's text with plain line ends. A guess at the encoding goes into `notes`."""
    try:
        with path.open("rb") as file:
            is_huge = os.fstat(file.fileno()).st_size > MAX_FILE_BYTES
            data = b"" if is_huge else file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError("there is no such file. Check the path.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the file: {getattr(error, 'strerror', error)}.") from None
    if is_huge or len(data) > MAX_FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_FILE_BYTES // 10**6} MB.")
    text = _decode(data, path.name, notes).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise InputError("this is not a text file. Save it as UTF-8 text.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes, name: str, notes: list[str]) -> str:
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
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
    notes.append(f"{name} is not UTF-8 (line {line}), so it was read as Windows-1252")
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
