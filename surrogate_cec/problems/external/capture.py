"""Keeps what a program prints, up to a limit."""

import re
import threading
from contextlib import suppress
from pathlib import Path
from typing import IO

KEPT_BYTES = 2**20  # of the start of a stream, and as much again of its end
_COLOUR = re.compile(r"\x1b\[[\d;]*[A-Za-z]")
LEFT_OUT = re.compile(r"\n\[[\d,]+ bytes left out\]\n")


class Capture:
    """Copies a pipe to a file while the program runs. The middle of a flood is left out."""

    def __init__(self, pipe: IO[bytes], path: Path, kept: int = KEPT_BYTES) -> None:
        self._path, self._file = path, path.open("w+b", buffering=0)
        self._kept, self._tail = kept, bytearray()
        self._size = 0
        self._error: OSError | None = None
        self._thread = threading.Thread(target=self._drain, args=(pipe,), daemon=True)
        self._thread.start()

    def finish(self) -> None:
        """Complete the file. Call it when the program has ended."""
        self._thread.join(timeout=10)  # something out of reach may still hold the pipe
        tail = bytes(self._tail)
        with self._file:
            self._file.write(_gap(self._size - self._kept - len(tail)) + tail)
            if not self._path.exists():  # the program has cleared its folder
                self._file.seek(0)
                self._path.parent.mkdir(parents=True, exist_ok=True)
                self._path.write_bytes(self._file.read())
        if self._error:
            raise self._error

    def _drain(self, pipe: IO[bytes]) -> None:
        with pipe:
            while block := pipe.read(65536):
                room = max(self._kept - self._size, 0)
                self._size += len(block)
                self._tail += block[room:]
                del self._tail[:-KEPT_BYTES]
                try:
                    self._file.write(block[:room])
                except OSError as error:
                    self._error = error  # keep reading, or the program would block
                except ValueError:
                    return  # `finish` gave up waiting


def kept_of(path: Path) -> bytes:
    """The start and the end of a stream's file, of which more may have been kept."""
    with path.open("rb") as file:
        head, size = file.read(KEPT_BYTES), path.stat().st_size
        if size <= 2 * KEPT_BYTES + len(_gap(2**63)):
            return head + file.read()
        file.seek(size - KEPT_BYTES)
        return head + _gap(size - 2 * KEPT_BYTES) + file.read()


def as_text(content: bytes) -> str:
    """What a program wrote as text, whatever it holds, and without the codes for colours."""
    text = content.decode(errors="replace")
    if any(each in text for each in "\0\x1a\ufeff\ufffd"):
        # Only now: the readers load pandas, which takes longer than many a program's run.
        from cec_simulators.errors import InputError
        from cec_simulators.inputs.readers.tables.text import decode

        with suppress(InputError):
            text = decode(content, "")[0]
    return re.sub("\r\r\n|\r\n?", "\n", _COLOUR.sub("", text))


def _gap(size: int) -> bytes:
    return f"\n[{size:,} bytes left out]\n".encode() if size > 0 else b""
