"""Writes signals.json: fixed signals, and their features by SciPy, librosa and scikit-learn.

Needs numpy, scipy, librosa and scikit-learn. The tests in src/extractors compare with it.
"""

import json
from importlib.metadata import version
from pathlib import Path
from typing import Any

import librosa
import numpy as np
from scipy import linalg, signal, stats
from sklearn.decomposition import FastICA

Array = Any
LEAD_IN = 64
"""Frames that the filters see before the window."""


def filtered(samples: Array, rate: float, low: float, high: float, order: int, notch: float = 0) -> Array:
    samples = samples - samples[0]
    if 0 < notch < 0.49 * rate:
        samples = signal.lfilter(*signal.iirnotch(notch, 30, fs=rate), samples, axis=0)
    sections = signal.butter(order, [low, min(high, 0.49 * rate)], "bandpass", fs=rate, output="sos")
    return signal.sosfilt(sections, samples, axis=0)[LEAD_IN:]


def statistics(x: Array) -> list[float]:
    return [
        *(x.sum(), x.mean(), abs(x).mean(), np.median(x), stats.pmean(abs(x), 6), x.std(ddof=1)),
        *(x.var(ddof=1), x.max(), abs(x).max(), x.min(), abs(x).min(), np.ptp(x), x.max() + x.min()),
        *(stats.skew(x), stats.kurtosis(x, fisher=False)),
    ]


def band_powers(x: Array, rate: int) -> list[float]:
    hz, density = signal.welch(x, rate, nperseg=min(len(x), rate), nfft=2 * rate)
    bands = []
    for low, high in [(1, 4), (5, 8), (8, 12), (13, 30), (30, 100)]:
        bands += [(low, high), (low, (low + high) / 2), ((low + high) / 2, high)]
    parts = [density[(hz > low - 1e-9) & (hz < high - 1e-9)] for low, high in bands]
    parts = [part for part in parts if len(part)]
    absolute, relative = [part.mean() for part in parts], [part.sum() / density.sum() for part in parts]
    return [x.mean(), np.percentile(abs(x), 99.95), *absolute, *relative]


def speech(x: Array, rate: int) -> dict[str, Array]:
    """Frames by coefficients. librosa is told a rate 80 times the true one, which puts 50 Hz at 4 kHz."""
    length, hop = round(0.25 * rate), round(0.1 * rate)

    def frames(emphasis: float) -> Array:
        emphasized = signal.lfilter([1, -emphasis], 1, x)
        cut = librosa.util.frame(emphasized, frame_length=length, hop_length=hop, axis=0)
        return cut * signal.get_window("hamming", length)

    power = abs(np.fft.rfft(frames(0.95), rate)).T ** 2
    mel = librosa.feature.melspectrogram(
        S=power, sr=80 * rate, n_fft=rate, n_mels=16, fmax=4000, htk=True, norm=None, dtype=np.float64
    )
    mfsc = librosa.power_to_db(mel, amin=1e-30, top_db=None)
    correlations = [signal.correlate(frame, frame)[length - 1 :] for frame in frames(0.75)]
    lpc = np.array([linalg.solve_toeplitz(lags[:8], lags[1:9]) for lags in correlations])
    return {"mfcc": librosa.feature.mfcc(S=mfsc, n_mfcc=8).T, "mfsc": mfsc.T, "lpc": lpc}


def coherence(window: Array, rate: int) -> Array:
    frames, channels = window.shape
    image = np.zeros((3, channels, channels))
    for band, (low, high) in enumerate([(8, 13), (13, 30), (30, 70)]):
        hz = np.fft.rfftfreq(frames, 1 / rate)
        kept = (hz >= low) & (hz < min(high, rate / 2))
        passed = np.fft.irfft(np.fft.rfft(window.T) * kept, frames)
        phase = np.angle(signal.hilbert(passed))
        for a, b in zip(*np.triu_indices(channels, 1), strict=True):
            image[band, a, b] = abs(np.exp(1j * (phase[a] - phase[b])).mean())
            hz, values = signal.coherence(*window.T[[a, b]], rate, "hamming", frames // 4, nfft=rate)
            image[band, b, a] = values[(hz > low - 1e-9) & (hz < high - 1e-9)].mean()
    return image


def case(rate: int, window: int, rng: Any) -> dict[str, Any]:
    time = np.arange(LEAD_IN + window)[:, None] / rate
    tones = np.sin(2 * np.pi * time * [10, 21, 37] + [0, 1, 2]) @ rng.normal(0, 8, (3, 3))
    samples = (tones + rng.gamma(2, 4, tones.shape) + [-8, 4200, -150]).round(2)
    raw = samples[LEAD_IN:]
    cepstra = [speech(x, rate) for x in filtered(samples, rate, 1, 49, 3).T]
    features = {
        "raw": raw,
        "samples": filtered(samples, rate, 0.5, 40, 4),
        "statistics": [statistics(x) for x in raw.T],
        "band_powers": [band_powers(x, rate) for x in filtered(samples, rate, 0.1, 125, 4, notch=60).T],
        **{name: np.hstack([channel[name] for channel in cepstra]) for name in ("mfcc", "mfsc", "lpc")},
        "speech": np.hstack([values for channel in cepstra for values in channel.values()]),
        "coherence": coherence(raw, rate),
    }
    flat = {name: short(values) for name, values in features.items()}
    return {"rate_hz": rate, "window": window, "samples": short(samples), "features": flat}


def ica(rng: Any) -> dict[str, Any]:
    """Three channels that mix a tone, even noise and blinks."""
    frame = np.arange(1000)
    blinks = 12 * np.exp(-(((frame % 250 - 100) / 4) ** 2))
    sources = np.column_stack([np.sin(frame / 3), rng.uniform(-1, 1, len(frame)), blinks])
    samples = (sources @ rng.normal(0, 10, (3, 3)) + 50).round(2)
    fitted = FastICA(whiten="unit-variance", tol=1e-9, random_state=0)
    components = fitted.fit_transform(samples)
    components[:, stats.kurtosis(components) > 5] = 0
    return {"samples": short(samples), "clean": short(components @ fitted.mixing_.T)}


def short(values: Array) -> list[float]:
    return [float(f"{value:.7g}") for value in np.ravel(values)]


def main() -> None:
    rng = np.random.default_rng(1)
    references = {
        "versions": {name: version(name) for name in ("numpy", "scipy", "librosa", "scikit-learn")},
        "cases": [case(256, 512, rng), case(120, 101, rng)],
        "ica": ica(rng),
    }
    Path(__file__).with_name("signals.json").write_text(json.dumps(references, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    main()
