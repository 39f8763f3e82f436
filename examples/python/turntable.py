"""Turns a product on a table, scans at each angle, and judges the maximum of them all.

    python3 examples/python/turntable.py [PLOT.png]

A simulated clock stands in for the product, and a made-up table for the antenna's factor.
"""

import math
import sys
from pathlib import Path

import emiscan

ANTENNA = Path(__file__).with_name("antenna.csv")


def turn_to(angle_deg: int) -> str:
    """Move your table here, and return your radio's address."""
    level_dbuv = 30 + 8 * math.cos(math.radians(angle_deg - 120))
    return f"sim:clock,level={level_dbuv:.1f}dBuV"


def main() -> int:
    with emiscan.LocalServer() as client:
        scans = [
            client.scan(
                turn_to(angle_deg),
                start_hz=70e6,
                stop_hz=80e6,
                transducers=[ANTENNA],
                label=f"{angle_deg}°",
            )
            for angle_deg in range(0, 360, 60)
        ]
        held = client.max_hold(scans, limit="cispr32-b-radiated-10m", label="turntable")
    worst_hz = held.emissions[0].frequency_hz
    loudest = max(scans, key=lambda scan: scan.level_at(worst_hz, "qp"))
    print(held)
    print(f"{worst_hz / 1e6:.1f} MHz is strongest at {loudest.label}")
    if len(sys.argv) > 1:
        held.plot().savefig(sys.argv[1])
    return 0 if held.passed else 1


if __name__ == "__main__":
    sys.exit(main())
