"""A job's process: runs a command, stops it when one file appears, and notes its end in another."""

import _thread
import json
import runpy
import signal
import sys
import threading
import time
from pathlib import Path


def _interrupt_on(stop: Path) -> None:
    while not stop.exists():
        time.sleep(0.2)
    if sys.platform == "win32":
        _thread.interrupt_main()
    else:  # a real signal also ends a wait
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)


def main() -> None:
    ended, stop = Path(sys.argv.pop(1)), Path(sys.argv.pop(1))
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background shell ignores it
    code: object = 1
    try:
        threading.Thread(target=_interrupt_on, args=[stop], daemon=True).start()
        runpy.run_module("surrogate_cec", run_name="__main__")
        code = 0
    except SystemExit as end:
        code = end.code or 0
    except KeyboardInterrupt:
        code = 130
    except Exception as error:
        sys.excepthook(type(error), error, error.__traceback__)
        print(f"Error: {error!r}", file=sys.stderr)
    finally:
        ended.write_text(json.dumps({"code": code}), encoding="utf-8")


if __name__ == "__main__":
    main()
