"""The one data file inside a zip or gzip archive."""

import gzip
import io
import re
import zipfile
import zlib
from pathlib import PurePosixPath

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.notices import Reading, listed
from cec_simulators.inputs.readers.tables.text import MAX_FILE_BYTES, is_clutter, read_bytes

ZIP = b"PK\x03\x04"
_EMPTY_ZIP, _GZIP = b"PK\x05\x06", b"\x1f\x8b"
_MOST_PACKED = 100  # data unpacks to about ten times its size
_MOST_LAYERS = 3
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError)
# What a download holds beside its data, by the order in which files are ruled out.
_NOT_THE_DATA = (
    r".*\.(pdf|html?|xslt?|xsd|docx?|rtf|md|png|jpe?g|stat|ddy|clm|wea|rain|pvsyst)$",
    r"read ?_?me|lies ?_?mich|lisez|licen[cs]e|copyright|terms|manifest|meta_?dat|.*_meta_?dat",
)


def read_content(reading: Reading) -> bytes:
    """The content of the file, or of the one data file that it holds in packed form."""
    content = read_bytes(reading.path)
    limit = unpacking_limit(content)
    try:
        for _ in range(_MOST_LAYERS):
            if content.startswith(_GZIP):
                content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limit + 1)
            elif content.startswith((ZIP, _EMPTY_ZIP)):
                with zipfile.ZipFile(io.BytesIO(content)) as archive:
                    if workbook_format(archive):
                        break
                    with archive.open(_data_file(archive, reading)) as stream:
                        content = stream.read(limit + 1)
            if len(content) > limit:
                raise InputError(
                    f"the archive unpacks to more than {limit / 2**20:,.0f} MiB. Unpack it first."
                )
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"the archive or workbook is damaged or cut short ({error}). Download or save it again."
        ) from None
    return content


def unpacking_limit(content: bytes) -> int:
    """The most bytes that a file of this size may unpack to."""
    return min(MAX_FILE_BYTES, _MOST_PACKED * max(len(content), 200_000))


def workbook_format(archive: zipfile.ZipFile) -> str | None:
    """The kind of workbook that a zip archive is, if it is one."""
    names = archive.namelist()
    if "mimetype" in names and "content.xml" in names:
        return "ods"
    if "xl/workbook.bin" in names:
        return "xlsb"
    return "xlsx" if any(re.fullmatch(r"xl/workbook\d*\.xml", name) for name in names) else None


def _data_file(archive: zipfile.ZipFile, reading: Reading) -> zipfile.ZipInfo:
    files = {
        member: PurePosixPath(member.filename.replace("\\", "/")).name
        for member in archive.infolist()
        if not member.is_dir()
    }
    data = files = {member: name for member, name in files.items() if not is_clutter(name)}
    for pattern in _NOT_THE_DATA:
        data = {m: name for m, name in data.items() if not re.match(pattern, name, re.I)} or data
    largest = max((member.file_size for member in data), default=0)
    data = {
        member: name
        for member, name in data.items()
        if not name.lower().endswith(".txt") or member.file_size >= min(2000, largest / 5)  # a note
    }
    if len(data) != 1:
        held = f"several data files: {listed(m.filename for m in data)}" if data else "no file"
        raise InputError(f"the archive holds {held}. Unpack it, and give the file to read.")
    (chosen,) = data
    if chosen.flag_bits & 1:
        raise InputError(f"{chosen.filename!r} is protected by a password. Unpack it first.")
    if others := [member.filename for member in files if member is not chosen]:
        reading.note(f"{chosen.filename!r} was read from the archive, and not {listed(others)}.")
    return chosen
