"""Every command of docs/how-to/sdr.md, as it stands there, through the real RTL-SDR driver."""

import os
import re
import subprocess
from pathlib import Path

from pytest import approx

PAGE = (Path(__file__).parents[2] / "docs/how-to/sdr.md").read_text()
BLOCKS = "".join(re.findall(r"^```sh\n(.*?)^```", PAGE, re.M | re.S)).replace("\\\n", "")
CRYSTAL = "ppm 60"
UNITS_HZ = {"kHz": 1e3, "MHz": 1e6}


def carrier(frequency_hz, level_dbuv):
    return f"tone {125e6 + frequency_hz} {level_dbuv}"


def turn_the_generator(bench, command):
    """Answers each prompt as the person at the bench would."""
    with subprocess.Popen(command, cwd=bench.folder, env=bench.environment, text=True,
                          stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        said = ""
        while letter := process.stderr.read(1):
            said += letter
            if asked := re.search(r"generator to (\S+) (\w+), then press Enter. $", said):
                bench.set(carrier(float(asked[1]) * UNITS_HZ[asked[2]], 60), CRYSTAL)
                print(file=process.stdin, flush=True)
        assert process.wait() == 0, said


def test_the_first_day(bench):
    bench.environment["PATH"] = f"{Path(os.environ['EMISCAN_PROGRAM']).parent}:{os.environ['PATH']}"
    (setting,) = re.findall(r"^RADIO=.*", BLOCKS, re.M)
    find, check, calibrate, ambient, product = (
        ["bash", "-c", f"{setting}; exec {line}"] for line in re.findall(r"^emiscan .*", BLOCKS,
                                                                         re.M))

    def output_of(command, status=0):
        done = bench.start(command)
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout

    assert "soapy:driver=rtlsdr,serial=00000001" in output_of(find)
    checked = output_of(check)
    assert "2.4 MS/s holds" in checked and "not from the hardware" in checked
    turn_the_generator(bench, calibrate)

    bench.set(CRYSTAL)
    assert "PASS" in output_of(ambient)
    # Five looks at the floor, and one take for each of the segments that the page names.
    assert len(bench.log.read_text().splitlines()) == 5 + 23

    # The average limit at 152 kHz is 55.9 dBµV; uncorrected, this carrier would fall below 150 kHz.
    bench.set(carrier(152e3, 61), carrier(7e6, 40), CRYSTAL)
    failed = output_of(product, status=1)
    assert float(re.search(r"FAIL .*worst margin (\S+) dB", failed)[1]) == approx(55.9 - 61,
                                                                                  abs=0.4)
    assert "Linearity: 2 of 2" in failed
    assert "FAIL" in (bench.folder / "line-l.html").read_text()
