"""How long a scan takes, against the time that a paced stand-in of an oscilloscope needs."""

import sys
import time
from typing import Any

from harness import EMISCAN, ROOT, table, timed

sys.path.append(str(ROOT / "tests" / "support"))
from standins.standin import serve  # noqa: E402

# Bytes a second, as scopehal's manual reports them for a DHO800 and an InfiniiVision.
SCANS = [("dho804", 6e6, "1", 5), ("dsox1204", 2.5e6, "1,2", 10)]


class Pace:
    """Holds each reply back for as long as it would take, and adds up the instrument's time."""

    def __init__(self, device: Any, bytes_per_s: float) -> None:
        self.seconds = 0.0
        self.bytes_per_s = bytes_per_s
        self.unpaced_receive, self.unpaced_capture = device.receive, device.capture
        device.receive, device.capture = self.receive, self.capture

    def receive(self, line: str) -> Any:
        start = time.perf_counter()
        reply, fault = self.unpaced_receive(line)
        time.sleep(max(0.0, start + len(reply) / self.bytes_per_s - time.perf_counter()))
        self.seconds += time.perf_counter() - start
        return reply, fault

    def capture(self) -> Any:
        record = self.unpaced_capture()
        self.seconds += min(0.1, record.points / record.rate)
        return record


def row(model: str, bytes_per_s: float, column: str, captures: int) -> list[str]:
    with serve(model, "quiet") as served:
        pace = Pace(served.device, bytes_per_s)
        run = timed([EMISCAN, "scan", served.resource, "--limit", "cispr32-b-mains",
                     "--column", column, "--captures", str(captures)])
    return [model.upper(), column, str(captures), f"{pace.seconds:.1f}", f"{run.seconds:.1f}",
            f"{run.seconds / pace.seconds:.2f}"]


def measure() -> str:
    return table([["Model", "Channels", "Records", "Oscilloscope, s", "Whole scan, s", "Ratio"]]
                 + [row(*scan) for scan in SCANS])
