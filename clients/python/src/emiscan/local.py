"""Measuring with no server of one's own."""

from __future__ import annotations

import os
import secrets
import shutil
import subprocess
import sys
import threading
import weakref
from collections.abc import Sequence
from typing import Any

from .client import Client
from .connection import Error, FilePath
from .results import Scan
from .sources import Samples, is_radio

_READY = "listening on "


def _find_program() -> str:
    program = shutil.which(os.environ.get("EMISCAN_PROGRAM", "emiscan"))
    if program is None:
        raise Error(
            "NOT_FOUND",
            "the emiscan program is not on the PATH; install it, name it in EMISCAN_PROGRAM, "
            "or give the address of a server",
        )
    return program


def _relay(process: subprocess.Popen[str]) -> None:
    assert process.stderr
    with process.stderr:
        for line in process.stderr:
            sys.stderr.write(line)


def _stop(process: subprocess.Popen[str]) -> None:
    process.terminate()
    process.wait()


class LocalServer(Client):
    """Runs `emiscan serve` on loopback, for this client alone, until it is closed."""

    def __init__(self, *, radios: Sequence[str] = (), data_dir: FilePath | None = None) -> None:
        token = secrets.token_hex(32)
        command = [_find_program(), "serve", "--listen=127.0.0.1:0", "--token-file=/dev/stdin"]
        command += ["--with-parent", *(f"--radio={radio}" for radio in radios)]
        if data_dir is not None:
            command.append(f"--data-dir={os.fspath(data_dir)}")
        # In a session of its own, Ctrl-C in a notebook or a terminal does not end it.
        process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stderr=subprocess.PIPE,
            errors="replace",
            start_new_session=True,
        )
        self._stop = weakref.finalize(self, _stop, process)
        assert process.stdin and process.stderr
        with process.stdin:
            process.stdin.write(token)
        said = ""
        while not (line := process.stderr.readline()).startswith(_READY):
            if not line:
                raise Error("UNAVAILABLE", f"the server did not start: {said.strip()}")
            said += line
        threading.Thread(target=_relay, args=(process,), daemon=True).start()
        super().__init__(line.removeprefix(_READY).strip(), token=token)

    def close(self) -> None:
        super().close()
        self._stop()


def scan(
    source: Samples, *, server: str | None = None, data_dir: FilePath | None = None, **settings: Any
) -> Scan:
    """One scan, on `server` or else on this machine. For the settings, see `scan_request`."""
    radios = [str(source)] if is_radio(source) else []
    with Client(server) if server else LocalServer(radios=radios, data_dir=data_dir) as client:
        return client.scan(source, **settings)
