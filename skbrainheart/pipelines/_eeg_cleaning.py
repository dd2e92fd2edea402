"""Automatic EEG cleaning."""

from typing import Any

from sklearn.pipeline import Pipeline

from ..preprocessing import AverageReference, BandPass, Notch, RepairChannels, WaveletICA


def eeg_cleaning_pipeline(line_freq: float = 50.0, *, montage: Any = None, average_reference: bool = True) -> Pipeline:
    """Build a cleaning sequence like HAPPE's, from a table to a table.

    Its steps are a 1 Hz high-pass filter, line-noise removal by multitaper regression, interpolation
    of broken channels, wavelet-thresholded ICA with removal of whole components, and the average
    reference. Each works on one recording at a time, so none can leak between subjects.

    Parameters
    ----------
    line_freq : float, default=50.0
        The mains frequency in Hz.
    montage : str or mne.channels.DigMontage, optional
        The channels' positions. By default those of the 10-05 system.
    average_reference : bool, default=True
        Leave it out for a headband, whose few channels' mean is no neutral reference.

    Returns
    -------
    Pipeline
        With the steps ``high_pass``, ``line_noise``, ``repair``, ``ica`` and ``reference``.

    Examples
    --------
    >>> from sklearn.pipeline import make_pipeline
    >>> from skbrainheart.features import BandPower
    >>> from skbrainheart.pipelines import eeg_cleaning_pipeline
    >>> model = make_pipeline(eeg_cleaning_pipeline(60), BandPower())
    """
    return Pipeline(
        [
            ("high_pass", BandPass(1, None)),
            ("line_noise", Notch(line_freq, method="multitaper")),
            ("repair", RepairChannels(montage=montage)),
            ("ica", WaveletICA()),
            *([("reference", AverageReference())] if average_reference else []),
        ]
    )
