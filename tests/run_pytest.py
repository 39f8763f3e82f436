#!/usr/bin/python3
"""Runs pytest on what a build folder holds: run_pytest.py BUILD_DIR [PYTEST_ARGUMENT]...

Where the system allows it, the tests get a network of their own with only loopback, because
looking for a radio can broadcast. Elsewhere the tests that open a radio skip.
"""

import ctypes
import fcntl
import os
import socket
import struct
import sys
from pathlib import Path

CLONE_NEWUSER = 0x10000000
CLONE_NEWNET = 0x40000000
SIOCSIFFLAGS = 0x8914
IFF_UP = 1


def enter_private_network() -> bool:
    unshare = ctypes.CDLL(None).unshare
    user, group = os.getuid(), os.getgid()
    if unshare(CLONE_NEWNET) != 0:
        if unshare(CLONE_NEWUSER | CLONE_NEWNET) != 0:
            return False
        Path("/proc/self/setgroups").write_text("deny")
        Path("/proc/self/uid_map").write_text(f"{user} {user} 1")
        Path("/proc/self/gid_map").write_text(f"{group} {group} 1")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as handle:
        fcntl.ioctl(handle, SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", IFF_UP))
    return True


def main() -> None:
    build = Path(sys.argv[1]).resolve()
    os.environ.pop("EMISCAN_TOKEN", None)
    os.environ.update(
        EMISCAN_BUILD_DIR=str(build),
        EMISCAN_PROGRAM=str(build / "bin/emiscan"),
        EMISCAN_PRIVATE_NETWORK="yes" if enter_private_network() else "",
        MPLBACKEND="Agg",
        PYTHONPATH=str(build / "python"),
        PYTEST_DISABLE_PLUGIN_AUTOLOAD="1",
        SOAPY_SDR_PLUGIN_PATH=str(build / "lib/soapy"),
    )
    options = ["-q", "-rs", "-p", "no:cacheprovider"]
    os.execv(sys.executable, [sys.executable, "-m", "pytest", *options, *sys.argv[2:]])


if __name__ == "__main__":
    main()
