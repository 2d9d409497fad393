"""The one place where a user's file becomes text."""

import codecs
import os
import re
import warnings
from pathlib import Path

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.notices import InputNotice

# Ten years of one-minute readings are 5.3 million rows: this leaves each 200 bytes.
MAX_FILE_BYTES = 2**30
_ALWAYS_FITS = 3_000_000  # cells
_MOST_EMPTY = 30  # cells for each filled one

_NOT_DATA = r"(?i)[.~]|(thumbs\.db|desktop\.ini|icon\r)$"
_STRAY = "[\udc80-\udcff]"  # how Python holds bytes that are not UTF-8
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: str | os.PathLike[str]) -> str:
    """A file's text, from any common encoding, with every line ending in a line feed."""
    text, encoding = decode(read_bytes(path), path)
    if doubt := encoding_doubt(encoding):
        warnings.warn(f"{Path(path).name}: {doubt}", InputNotice, stacklevel=2)
    return unify_line_ends(text)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """A file's content, unless it is missing or past the size limit."""
    file = Path(path).expanduser()
    try:
        if file.is_dir():
            raise InputError(f"{path}: this is a folder. Give the path of a file in it.")
        check_size(file.stat().st_size, path)
        with file.open("rb") as stream:
            # A pipe reports no size, so the limit also holds while reading.
            content = stream.read() if file.is_file() else stream.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except PermissionError:
        raise InputError(
            f"{path}: cannot be read (permission denied). Close it if another program has it open."
        ) from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    check_size(len(content), path)
    return content


def data_files(folder: Path) -> list[Path]:
    """A folder's files without those of editors and file browsers, in one order on all systems."""
    names = sorted(file.name for file in folder.iterdir() if file.is_file())
    return [folder / name for name in names if not is_clutter(name)]


def is_clutter(name: str) -> bool:
    """Whether a file is one that an editor or a file browser left behind."""
    return re.match(_NOT_DATA, name) is not None


def check_size(size_bytes: int, path: str | os.PathLike[str]) -> None:
    """Refuse content past the size limit."""
    if size_bytes > MAX_FILE_BYTES:
        raise InputError(
            f"{path}: {size_bytes / 2**20:,.0f} MiB is past the size limit of "
            f"{MAX_FILE_BYTES / 2**20:,.0f} MiB. Export a shorter period or fewer columns."
        )


def check_spread(cells: int, filled: int, what: str) -> None:
    """Refuse a table that is far larger than its content, before it takes the memory."""
    if cells > _ALWAYS_FITS + _MOST_EMPTY * filled:
        raise InputError(
            f"{what} would make {cells:,} cells of very little content. Remove what lies far "
            "outside the data, such as a stray value, and save it again."
        )


def decode(content: bytes, path: str | os.PathLike[str]) -> tuple[str, str]:
    """The text and the name of its encoding."""
    encoding = _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding not in (None, "utf-8"):
            raise InputError(
                f"{path}: byte {error.start} is not valid {encoding}. Save the file as UTF-8."
            ) from None
        text, encoding = _decode_legacy(content.removeprefix(codecs.BOM_UTF8))
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if text.startswith("```"):  # copied with its code fence
        text = re.sub(r"\A```\w*|```\s*\Z", "", text)
    if control := re.search(r"[\x00-\x08]", text[:65_536]):
        line = unify_line_ends(text[: control.start()]).count("\n") + 1
        raise InputError(
            f"{path}: this is not a text file (line {line} holds the control character "
            f"{control[0]!r}). Save it as plain text."
        )
    return text, encoding or "utf-8"


def encoding_doubt(encoding: str) -> str | None:
    """What to tell the user about an encoding that was guessed and is not the usual one."""
    if encoding == "cp1252" or encoding.startswith("utf"):
        return None
    return f"the text was read as {encoding}. If names look wrong, save it as UTF-8."


def unify_line_ends(text: str) -> str:
    """Replace Windows and old Mac line ends."""
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _western_letter(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def _decode_legacy(content: bytes) -> tuple[str, str]:
    """Decode with the code page whose letters fit best. Digits are the same in all of them."""
    lenient = content.decode("utf-8", errors="surrogateescape")
    if len(re.findall("[\xa0-\u20ff]", lenient)) > 2 * len(re.findall(_STRAY, lenient)):
        # UTF-8 into which something was pasted from a Western code page
        return re.sub(_STRAY, _western_letter, lenient), "utf-8"
    sample = b"\n".join(re.findall(rb"[A-Za-z]?[\x80-\xff]+[A-Za-z]?", content[:1_000_000]))

    def oddities(encoding: str) -> int:
        text = sample.decode(encoding, errors="replace")
        if encoding == "cp1251":  # Cyrillic comes in whole words, never beside Latin letters
            return len(re.findall(r"[A-Za-z][^\x00-\x7f]|[^\x00-\x7f][A-Za-z]|^.$", text, re.M))
        usual = r"[^\x00-\x7fäöüßéèêàâçñáíóúåøæãõôîìòùëï€£°²³µ·\u2013—\u2018\u2019“”„…§©\xa0]"
        return len(re.findall(rf"{usual}|(?<=\w)[“”„…§©·](?=\w)|[à-ÿ]{{3}}", text.lower()))

    encoding = min(("cp1252", "cp850", "mac_roman", "cp1251"), key=oddities)
    return content.decode(encoding, errors="replace"), encoding
