"""Reads users' files within a size limit, and writes files whole or not at all."""

import codecs
import os
import re
import shutil
from pathlib import Path

from solar_dsl.errors import SolarError
from solar_dsl.phrases import closest

StrPath = str | os.PathLike[str]
BINARY_TABLES = (".xlsx", ".xlsm", ".xls", ".ods", ".parquet")

# Windows denies access to a file that another program holds open.
_CLOSE_IT = "if the file is open in Excel or another program, close it there and try again"
# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: StrPath, *, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes."""
    path = Path(path)
    try:
        with path.open("rb") as file:
            # A pipe has no size, so the read is bounded too.
            too_large = os.fstat(file.fileno()).st_size > limit
            content = b"" if too_large else file.read(limit + 1)
    except FileNotFoundError:
        match = closest(path.name, (other.name for other in path.parent.glob("*")))
        hint = f"did you mean {path.with_name(match)}?" if match else "check the name and folder"
        raise SolarError("there is no such file", hint=hint, place=str(path)) from None
    except OSError as error:
        hint = _CLOSE_IT if isinstance(error, PermissionError) and not path.is_dir() else ""
        raise SolarError(f"cannot be read: {error.strerror}", hint=hint, place=str(path)) from None
    if too_large or len(content) > limit:
        raise SolarError(
            f"the file is larger than the limit of {limit / 1e6:,.0f} MB",
            place=str(path),
            hint="check that it is the right file, or split it",
        )
    return content


def decode(content: bytes, encoding: str | None = None) -> str:
    """Text with plain line ends, from whichever usual encoding the bytes are in."""
    try:
        text = content.decode(encoding or detect_encoding(content), errors="replace")
    except (LookupError, UnicodeError):
        hint = "name one like utf-8, cp1252 or latin-1"
        raise SolarError(f"the encoding {encoding} is not known", hint=hint) from None
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def detect_encoding(content: bytes) -> str:
    """The encoding that the bytes are marked with, or else the likeliest."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4096]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        lenient = content[:100_000].decode("utf-8", errors="replace")
        if len(re.findall(r"[^\0-\x7f\ufffd]", lenient)) > 3 * lenient.count("\ufffd"):
            return "utf-8"  # With a stray byte or two.
        # Detection is unreliable on Western text, whose accented letters stand alone.
        if not re.search(rb"[\x80-\xff]{4}", content[:100_000]):
            return "cp1252"
        from charset_normalizer import from_bytes

        best = from_bytes(content[:100_000]).best()
        return best.encoding if best else "cp1252"
    return "utf-8"


def write_whole(path: StrPath, content: str | bytes) -> None:
    """Write a file, leaving any earlier one untouched if the write fails."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(data)  # A pipe or a device cannot be replaced.
        else:
            _replace(Path(path).resolve(), data)
    except OSError as error:
        hint = "check that the folder exists and that you may write in it"
        if isinstance(error, PermissionError) and os.path.lexists(path):
            hint = f"{_CLOSE_IT}, or choose another name"
        cause = f"cannot be written: {error.strerror}"
        raise SolarError(cause, hint=hint, place=str(path)) from None


def _replace(path: Path, data: bytes) -> None:
    draft = path.with_name(f".{os.urandom(8).hex()}.part")
    try:
        draft.write_bytes(data)
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
