"""Keeps what a program prints, up to a limit."""

import re
import threading
from pathlib import Path
from typing import IO

KEPT_BYTES = 2**20  # of the start of a stream, and as much again of its end
LEFT_OUT = re.compile(r"\n\[[\d,]+ bytes left out\]\n")


class Capture:
    """Copies a pipe to a file while the program runs. The middle of a flood is left out."""

    def __init__(self, pipe: IO[bytes], path: Path) -> None:
        self._file = path.open("wb", buffering=0)
        self._head, self._tail = bytearray(), bytearray()
        self._size = 0
        self._error: OSError | None = None
        self._thread = threading.Thread(target=self._drain, args=(pipe,), daemon=True)
        self._thread.start()

    def finish(self) -> bytes:
        """What was kept. Call it when the program has ended."""
        self._thread.join(timeout=10)  # something out of reach may still hold the pipe
        tail = bytes(self._tail[-KEPT_BYTES:])
        if dropped := self._size - len(self._head) - len(tail):
            tail = f"\n[{dropped:,} bytes left out]\n".encode() + tail
        with self._file:
            self._file.write(tail)
        if self._error:
            raise self._error
        return bytes(self._head) + tail

    def _drain(self, pipe: IO[bytes]) -> None:
        with pipe:
            while block := pipe.read(65536):
                self._size += len(block)
                room = KEPT_BYTES - len(self._head)
                self._head += block[:room]
                self._tail += block[room:]
                del self._tail[:-KEPT_BYTES]
                try:
                    self._file.write(block[:room])
                except OSError as error:
                    self._error = error  # keep reading, or the program would block
                except ValueError:
                    return  # `finish` gave up waiting
