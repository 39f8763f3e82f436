"""What users write today: SciPy's STFT and a Numba detector, for band C at 61.44 MS/s."""

import time
from pathlib import Path
from typing import Any

import numba
import numpy as np
import scipy.signal

RATE_HZ = 61.44e6
POINTS = 2048
HOP_SAMPLES = 192
PIECE_SAMPLES = 512 * HOP_SAMPLES


def detect(envelopes: Any, state: Any) -> None:
    """Peak, diode quasi-peak, average and the two meters; `state` has a row for each."""
    step_s = HOP_SAMPLES / RATE_HZ
    for frame in envelopes:
        for index, envelope in enumerate(frame):
            held = state[:, index]
            held[0] = max(held[0], envelope)
            held[1] += envelope
            rise = -held[2] / 0.55
            if envelope > held[2]:
                angle = np.arccos(held[2] / envelope)
                rise += envelope * (np.sin(angle) - angle * np.cos(angle)) * 4.07 / np.pi / 1e-3
            held[2] += rise * step_s
            for row, value in ((3, held[2]), (6, np.float64(envelope))):
                held[row] += (value - held[row]) * step_s / 0.1
                held[row + 1] += (held[row] - held[row + 1]) * step_s / 0.1
                held[row + 2] = max(held[row + 2], held[row + 1])


def samples_per_s(path: Path) -> float:
    compiled = numba.njit(fastmath=True)(detect)
    window = scipy.signal.windows.gaussian(POINTS, 0.3748 / 120e3 * RATE_HZ).astype(np.float32)
    kept = np.abs(np.fft.fftfreq(POINTS, 1.0)) <= 0.4
    state = np.zeros((9, np.count_nonzero(kept)))
    codes = np.memmap(path, "<i2", "r")
    pieces = 100
    start = 0.0
    for piece in range(pieces + 1):
        if piece == 1:  # The first piece pays for compiling.
            start = time.perf_counter()
        first = 2 * piece * PIECE_SAMPLES
        samples = codes[first:first + 2 * (PIECE_SAMPLES + POINTS - HOP_SAMPLES)]
        _, _, frames = scipy.signal.stft(
            samples.astype(np.float32).view(np.complex64), window=window, nperseg=POINTS,
            noverlap=POINTS - HOP_SAMPLES, return_onesided=False, boundary=None, padded=False)
        compiled(np.ascontiguousarray(np.abs(frames.T[:, kept])), state)
    return pieces * PIECE_SAMPLES / (time.perf_counter() - start)
