"""Published QRS detectors, through NeuroKit."""

import warnings
from fractions import Fraction

import numpy as np

from ._qrs import Lead

_RATE = 250  # Hz; their filters and wavelet levels are made for about this
_PIECE, _LEAD_IN = 120 * _RATE, 8 * _RATE  # their thresholds need time to settle, and their loops slow down


def published_peaks(lead: Lead, own: np.ndarray, method: str) -> np.ndarray:
    """Sample numbers near the complexes that `method` finds. `own` are our detector's, for the polarity."""
    import neurokit2
    from scipy.signal import resample_poly

    ratio = Fraction(_RATE / lead.sfreq).limit_denominator(200)
    series = resample_poly(lead.series - np.median(lead.series), ratio.numerator, ratio.denominator, padtype="edge")
    series *= lead.polarity(own) / (series.std() or 1.0)
    padded, found = np.pad(series, _LEAD_IN, "symmetric"), []
    for start in range(0, len(series), _PIECE):
        piece = padded[start : start + _PIECE + 2 * _LEAD_IN]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                cleaned = neurokit2.ecg_clean(piece, _RATE, method=method)
                peaks = np.asarray(neurokit2.ecg_findpeaks(cleaned, _RATE, method=method)["ECG_R_Peaks"]) - _LEAD_IN
            except IndexError:  # they fail on a piece without any peak
                continue
        found.append(start + peaks[(peaks >= 0) & (peaks < _PIECE + _RATE // 5)])
    seconds = np.concatenate([[], *found]) * ratio.denominator / ratio.numerator / lead.sfreq
    # Their causal filters report a beat up to 0.15 s late.
    near = np.round((seconds[:, None] + np.arange(-0.18, 0.08, 1 / lead.rate)) * lead.rate).astype(np.int64)
    near = near[(near[:, 0] < len(lead.envelope))].clip(0, len(lead.envelope) - 1)
    return np.unique(near[np.arange(len(near)), np.argmax(lead.envelope[near], axis=1)]) * lead.factor
