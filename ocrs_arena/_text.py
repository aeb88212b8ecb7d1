"""Reading and writing files: the one place for compression, encodings and failed writes.

Reading unpacks a compressed file, within limits on its size, and finds the text's encoding. Writing
goes to a draft that then replaces the file, so a failure never leaves half a file.
"""

import bz2
import codecs
import contextlib
import gzip
import lzma
import os
import re
import tempfile
import zlib
from collections.abc import Callable, Iterator
from io import BufferedIOBase, BytesIO
from pathlib import Path
from typing import BinaryIO

from ocrs_arena._errors import InputError

MAX_FILE_BYTES = 200_000_000  # 20 bytes for each of the most elements that an instance may have
# A small file must not unpack to a huge one. Passing this ratio takes one piece of text repeated
# over and over.
_MAX_COMPRESSION_RATIO = 500
# Content that is read in a few seconds may have any ratio, as a matrix of mostly zeros needs.
_BYTES_AT_ANY_RATIO = 10_000_000
_RECORDS_AT_ANY_RATIO = 100_000
_CHUNK_BYTES = 1 << 20  # one read of the whole limit would reserve that much memory
_BYTES_SAMPLED_FOR_UTF16 = 400

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# By a pattern for the file's first bytes.
_DECOMPRESSORS: dict[bytes, Callable[[BinaryIO], BufferedIOBase]] = {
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


@contextlib.contextmanager
def within_memory() -> Iterator[None]:
    """Turn running out of memory, while an input is read, into an `InputError`."""
    try:
        yield
    except MemoryError as error:
        error.__traceback__ = None  # its frames hold what was read so far
        raise InputError(
            "this is too large for the memory that is available. Use a smaller part of it."
        ) from None


def read_bytes(path: Path) -> bytes:
    """The file's content, unpacked if it is compressed."""
    try:
        with path.open("rb") as file:
            _check_size(os.fstat(file.fileno()).st_size, "file")
            data = _read_limited(file, lambda size: _check_size(size, "file"))  # a pipe has no size
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError("there is no such file. Check the path.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the file: {getattr(error, 'strerror', error)}.") from None
    for mark, decompressor in _DECOMPRESSORS.items():
        if re.match(mark, data):
            return _unpack(data, decompressor)
    return data


def _unpack(data: bytes, decompressor: Callable[[BinaryIO], BufferedIOBase]) -> bytes:
    try:
        with decompressor(BytesIO(data)) as content:
            unpacked = _read_limited(content, lambda size: check_unpacked_size(size, len(data)))
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"the compressed file is damaged: {error}.") from None
    check_unpacked_size(len(unpacked), len(data), count_records(unpacked))
    return unpacked


def count_records(data: bytes) -> int:
    """Roughly how many objects a parser would make: one for each line, list, object or tag pair."""
    lines = max(data.count(b"\n"), data.count(b"\r"))
    return max(lines, data.count(b"["), data.count(b"{"), data.count(b"<") // 2)


def _read_limited(file: BufferedIOBase, check_size: Callable[[int], None]) -> bytes:
    """All of the stream, with a check of the size so far after each chunk."""
    content = BytesIO()
    while chunk := file.read(_CHUNK_BYTES):
        content.write(chunk)
        check_size(content.tell())
    return content.getvalue()


def _check_size(size: int, what: str) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"the {what} is larger than the limit of {MAX_FILE_BYTES // 10**6} MB.")


def check_unpacked_size(size: int, packed_size: int, records: int = 0) -> None:
    """Refuse content that is too large, or out of all proportion to the file that held it."""
    _check_size(size, "unpacked file")
    is_large = size > _BYTES_AT_ANY_RATIO or records > _RECORDS_AT_ANY_RATIO
    if is_large and size > _MAX_COMPRESSION_RATIO * packed_size:
        raise InputError(
            f"the unpacked file is larger than the limit of {_MAX_COMPRESSION_RATIO} times its "
            "packed size. If its content really is so repetitive, save it without compression."
        )


def decode_text(data: bytes, name: str, notes: list[str], encoding: str | None = None) -> str:
    """The text of the file called `name`, with plain line ends.

    A byte-order mark outranks `encoding`. With neither, a guess is made, and goes into `notes`.
    """
    is_tar = data[257:263] in (b"ustar\0", b"ustar ")
    if is_tar or data.startswith(b"PK\3\4"):
        raise InputError("this is an archive. Unpack it, and name the file inside.")
    text = _decode_unknown(data, name, notes) if encoding is None else _decode_as(data, encoding)
    # Byte-order marks at the start, and DOS's mark for the end of a file.
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise InputError("this is not a text file. Save it as UTF-8 text.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _BYTE_ORDER_MARKS if data.startswith(mark)), None)


def _decode_as(data: bytes, encoding: str) -> str:
    marked = "utf-8" if data.startswith(codecs.BOM_UTF8) else _marked_encoding(data)
    try:
        "".encode(encoding)  # unlike codecs.lookup, this refuses codecs that are not for text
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


def _unmarked_utf16(data: bytes) -> str | None:
    """UTF-16 in the right byte order, if the data has the zero bytes that it adds to ASCII."""
    sample = data[:_BYTES_SAMPLED_FOR_UTF16]
    if sample.count(0) <= len(sample) / 4:  # pure ASCII would give a half
        return None
    return "utf-16-le" if sample[1::2].count(0) > sample[0::2].count(0) else "utf-16-be"


def _decode_unknown(data: bytes, name: str, notes: list[str]) -> str:
    """Try what the bytes show, then UTF-8, then what an XML file declares, then Windows-1252."""
    encoding = _marked_encoding(data) or _unmarked_utf16(data)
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
    return _decode_windows_1252(data)


def _decode_windows_1252(data: bytes) -> str:
    """The text, with Latin-1 for the five bytes that Windows-1252 lacks, so no two labels merge."""
    differing = range(128, 160)
    characters = {byte: bytes([byte]).decode("cp1252", "ignore") for byte in differing}
    defined = {byte: character for byte, character in characters.items() if character}
    return data.decode("latin-1").translate(defined)


def check_writable(path: Path) -> None:
    """Raise if the file cannot be written, so that a command fails before its work."""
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
    """Whether this is a device or a pipe, which must be written to and never replaced."""
    return path.exists() and not path.is_file()


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot write there: {error.strerror}. Choose another place.")
