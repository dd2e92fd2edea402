"""The EEG-fNIRS study."""

from collections.abc import Mapping, Sequence

from sklearn.pipeline import Pipeline

from ..coupling import CrossMapping
from ..features import BandPower, SlidingFeatures
from ..preprocessing import (
    AverageChannels,
    AverageReference,
    BandPass,
    Hemoglobin,
    Notch,
    PickChannels,
    Resample,
    VMDBands,
    VMDMotionFilter,
    WaveletICA,
)
from ..preprocessing._vmd import BANDS
from ._feature_sets import scaling

REGIONS = {
    "AFz": ("AFpz", "AF1", "AF2", "AFFz"),
    "C3": ("FCC3", "CCP3", "C5h", "C3h"),
    "C4": ("FCC4", "CCP4", "C4h", "C6h"),
    "POz": ("PPOz", "POOz", "PO1", "PO2"),
}


def neurovascular_pipeline(
    regions: Mapping[str, Sequence[str]] | None = None,
    *,
    bands: Sequence[str] | None = None,
    features: Sequence[str] | str | None = None,
    method: str = "cmvgp",
    lags: Sequence[float] | None = None,
    vmd: bool = True,
    line_freq: float | None = 50.0,
    scale_by: str | None = None,
    random_state: int = 0,
    n_jobs: int | None = None,
) -> Pipeline:
    """Build the steps from raw EEG and fNIRS to how far each band's power drives the haemoglobin beside it.

    fNIRS becomes haemoglobin, loses its movements, and is low-passed at 0.2 Hz and averaged by region. EEG is cleaned
    at 200 Hz and split into bands by VMD, whose power is taken over 8 s. The two are cross-mapped at 10 Hz. It ends
    in features, such as ``AFz_alpha_hbo_statistic``: add a model, or see :func:`~skbrainheart.stats.contrast`.

    A row should last minutes: on the study's epochs of 65 s it misses most true coupling. The steps before
    ``"coupling"`` give the time courses, which :func:`~skbrainheart.coupling.average_courses` averages over people.

    Parameters
    ----------
    regions : dict, optional
        EEG channels, each with its fNIRS pairs, as ``{"Fz": ["S1_D1", "S1_D2"]}``. By default the study's: AFz, C3,
        C4 and POz, each with four pairs that are named by their 10-5 sites.
    bands : list of str, optional
        Of delta, theta, alpha, beta and gamma. By default all.
    features, method, lags, random_state, n_jobs
        As in :class:`~skbrainheart.coupling.CrossMapping`. For the delay, give ``features="test"`` and `lags`.
    vmd : bool, default=True
        Whether a band's power is that of its VMD mode, as in the study. A mode can lie mostly outside its band, and
        :class:`~skbrainheart.preprocessing.VMDBands` then warns. False takes the EEG's power between the band's edges.
    line_freq : float or None, default=50.0
        The mains frequency in Hz. None leaves out the notch, the average reference and ICA.
    scale_by : str, optional
        ``"subject"`` adds :class:`~skbrainheart.preprocessing.GroupScaler`.

    Returns
    -------
    Pipeline

    Examples
    --------
    >>> from skbrainheart.pipelines import neurovascular_pipeline
    >>> list(neurovascular_pipeline().named_steps)[:4]
    ['hemoglobin', 'motion', 'low_pass', 'regions']
    """
    regions, bands = dict(REGIONS if regions is None else regions), list(BANDS) if bands is None else bands
    if isinstance(bands, str) or not set(bands) <= set(BANDS):
        raise ValueError(f"bands is {bands!r}. Give a list from {', '.join(BANDS)}.")
    pairs = {
        f"{site}_{band}_{kind}": ([f"{site}_{band}_power_log"], [f"{site} {kind}"])
        for site in regions
        for band in bands
        for kind in ("hbo", "hbr")
    }
    cleaning = [
        ("notch", Notch(line_freq or 50.0, on="eeg")),
        ("reference", AverageReference(on="eeg")),
        ("ica", WaveletICA(on="eeg")),
    ]
    modes = [
        ("bands", VMDBands(keep=None if set(bands) == set(BANDS) else list(bands), on="eeg")),
        ("modes", PickChannels([f"{site}_{band}" for site in regions for band in bands], on="eeg")),
    ]
    edges = {"power": (1, 45)} if vmd else {f"{band}_power": BANDS[band] for band in bands}
    steps = [
        ("hemoglobin", Hemoglobin(on="fnirs")),
        ("motion", VMDMotionFilter(on="fnirs")),
        ("low_pass", BandPass(None, 0.2, order=6, on="fnirs")),
        ("regions", AverageChannels(regions, on="fnirs")),
        ("resample", Resample(200, on="eeg")),
        ("filter", BandPass(1, 45, on="eeg")),
        *([] if line_freq is None else cleaning),
        ("channels", PickChannels(list(regions), on="eeg")),
        *(modes if vmd else []),
        ("power", SlidingFeatures(BandPower("log", bands=edges, segment=8.0), 8, 0.1, on="eeg")),
        (
            "coupling",
            CrossMapping(features, pairs=pairs, method=method, lags=lags, random_state=random_state, n_jobs=n_jobs),
        ),
        *scaling(scale_by),
    ]
    return Pipeline(steps).set_output(transform="pandas")
