"""Radios' own ways, through Debian's drivers: time stamps, paths, gains and noise."""

import pytest
from conftest import STAND_INS
from pytest import approx

BLADERF = "soapy:driver=bladerf --gain 25 --full-scale 72dBuV --start 434.8MHz --stop 435.2MHz"
RTL = "soapy:driver=rtlsdr"
ANTENNA = "Frequency (Hz),Antenna factor (dB/m)\n30e6,0\n1e9,0\n"
RADIATED = "--transducer antenna.csv --limit cispr32-b-radiated-3m"


def calibrate(bench, frequencies_hz, flags="--gain 20", level_dbuv=60, scene=()):
    for hz in frequencies_hz:
        bench.set(f"tone {hz} {level_dbuv}", *scene)
        bench.run(f"calibrate {RTL} --level {level_dbuv}dBuV --frequency {hz}Hz {flags} "
                  "--output radio.csv")
    (bench.folder / "antenna.csv").write_text(ANTENNA)


def test_a_bladerf_reads_a_tone_and_its_stamps_show_a_short_loss(bench):
    bench.set("tone 435e6 40")
    assert bench.scan(BLADERF).top()[1] == approx(40, abs=0.4)
    bench.set("tone 435e6 40", "stall 0 1.5 0.002")
    assert bench.scan(f"{BLADERF} --dwell 2s --retakes 0", status=3).said("GAP")


def test_a_sound_card_is_refused(bench):
    bench.environment["LD_PRELOAD"] = str(STAND_INS.with_name("libemiscan_sound_card.so"))
    assert "WAV" in bench.run("scan soapy:driver=audio --start 9kHz --stop 50kHz", status=2).err


def test_a_v4s_calibration_is_not_interpolated_across_its_switch(bench):
    v4 = ["v4 8"]
    calibrate(bench, [240e6, 260e6], scene=v4)
    for hz in 248e6, 252e6:
        bench.set(f"tone {hz} 50", *v4)
        scan = bench.scan(f"{RTL} --calibration radio.csv --start 247MHz --stop 253MHz "
                          "--detectors av --dwell 0.1s")
        assert scan.top()[1] == approx(50, abs=0.5)


def test_a_calibration_finds_the_gain_for_a_weak_carrier(bench):
    calibrate(bench, [100e6], flags="", level_dbuv=20)
    bench.set("tone 100e6 25")
    scan = bench.scan(f"{RTL} --calibration radio.csv --start 99.8MHz --stop 100.2MHz")
    assert scan.top()[1] == approx(25, abs=0.5)


@pytest.mark.parametrize("flags, said", [("--gain 0", "should be 6 dB under"), ("", "low enough")])
def test_the_floor_is_told_before_a_long_scan(bench, flags, said):
    """Without a gain, the scan takes the calibrated one that suits the limit."""
    calibrate(bench, [100e6, 120e6], "--gain 0 --gain 20", level_dbuv=63)
    bench.set()
    scan = bench.scan(f"{RTL} --calibration radio.csv --start 100MHz --stop 116MHz {RADIATED} "
                      f"--attenuator 6dB {flags}", status=None)
    assert said in scan.err
    assert (scan.status == 0) == (not flags)


@pytest.mark.parametrize("includes, is_assumed", [("", True), ("--includes none", False)])
def test_a_gain_that_the_calibration_may_hold_is_a_condition(bench, includes, is_assumed):
    calibrate(bench, [100e6], f"--gain 20 {includes}")
    bench.set()
    scan = bench.scan(f"{RTL} --calibration radio.csv --start 99.8MHz --stop 100.2MHz {RADIATED} "
                      "--preamp 20dB")
    assert ("not calibrated through" in scan.said("ASSUMPTION")) == is_assumed


def test_a_table_forgets_its_accessories_when_its_levels_move(bench):
    calibrate(bench, [100e6], "--gain 20 --includes none")
    again = f"calibrate {RTL} --frequency 100MHz --gain 20 --output radio.csv"
    assert "other accessories" in bench.run(f"{again} --level 60dBuV --includes lna", status=2).err
    bench.run(f"{again} --level 40dBuV")
    bench.set()
    scan = bench.scan(f"{RTL} --calibration radio.csv --start 99.8MHz --stop 100.2MHz {RADIATED} "
                      "--preamp 20dB")
    assert "not calibrated through" in scan.said("ASSUMPTION")


def test_a_slip_of_the_generators_level_is_a_condition(bench):
    calibrate(bench, [99e6, 101e6], level_dbuv=50)
    bench.set("tone 100e6 60")
    bench.run(f"calibrate {RTL} --frequency 100MHz --gain 20 --output radio.csv --level 50dBuV")
    bench.set()
    scan = bench.scan(f"{RTL} --calibration radio.csv --start 99.8MHz --stop 100.2MHz {RADIATED}")
    assert "calibration is right at 100 MHz" in scan.said("ASSUMPTION")


def test_a_hackrf_without_a_gain_gets_its_noise_under_the_limit(bench):
    hackrf = "soapy:driver=hackrf"
    for hz in 80e6, 100e6:
        bench.set(f"tone {hz} 50")
        bench.run(f"calibrate {hackrf} --level 50dBuV --frequency {hz}Hz --output radio.csv")
    (bench.folder / "antenna.csv").write_text(ANTENNA)
    bench.set()
    scan = (f"{hackrf} --calibration radio.csv --start 85MHz --stop 87MHz {RADIATED} "
            "--attenuator 11dB")
    assert bench.scan(scan).top("QUASI_PEAK")[1] < 40 - 6
    noisy = bench.scan(f"{scan} --gain 32", status=None).result["scan"]["judgement"]
    assert "floor-near-limit" in [one["code"] for one in noisy["findings"]]
