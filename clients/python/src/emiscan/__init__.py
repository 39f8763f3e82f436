"""Client for emiscan, an FFT-based time-domain EMI receiver.

    scan = emiscan.scan("sim:supply", limit="cispr32-b-mains")
    print(scan.verdict, scan.margin_db)
    scan.plot().savefig("supply.png")
"""

from .client import Client, Measurement
from .connection import Error
from .local import LocalServer, scan
from .results import Emission, Scan, Verdict
from .sources import ONE_VOLT_DBUV

__all__ = [
    "Client",
    "Emission",
    "Error",
    "LocalServer",
    "Measurement",
    "ONE_VOLT_DBUV",
    "Scan",
    "Verdict",
    "scan",
]
