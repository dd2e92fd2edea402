"""The brain-heart interface study."""

from collections.abc import Mapping, Sequence

from sklearn.decomposition import PCA
from sklearn.impute import SimpleImputer
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from ..cardiac import BeatCorrector, ECGBeats
from ..coupling import SDGCoupling
from ._eeg_cleaning import eeg_cleaning_pipeline
from ._feature_sets import scaling


def motor_planning_pipeline(
    direction: Sequence[str] | str = "brain_to_hf",
    *,
    channels: Sequence[str] | None = None,
    bands: Mapping[str, tuple[float, float]] | None = None,
    n_components: int | float = 0.95,
    n_neighbors: int = 5,
    line_freq: float | None = 50.0,
    scale_by: str | None = None,
    causal: bool = False,
) -> Pipeline:
    """Build the classifier of planned movements from directed brain-heart coupling.

    It cleans the EEG, finds beats by Pan-Tompkins and corrects them by the point-process method, takes
    each epoch's median SDG index, reduces those by PCA on the training rows, and votes among neighbours.

    Parameters
    ----------
    direction : str or list of str, default="brain_to_hf"
        Groups of :class:`~skbrainheart.coupling.SDGCoupling`. The study tried ``"brain_to_lf"``,
        ``"brain_to_hf"``, ``"lf_to_brain"`` and ``"hf_to_brain"`` one at a time.
    channels : list of str, optional
        By default all. The study chose 33 prefrontal, central and parietal ones of 128.
    bands : dict, optional
        By default alpha 8-12, beta 12-30 and gamma 30-70 Hz.
    n_components : int or float, default=0.95
        Their number, or the share of the variance to keep.
    n_neighbors : int, default=5
    line_freq : float or None, default=50.0
        The mains frequency in Hz. None leaves the cleaning out.
    scale_by : str, optional
        ``"subject"`` adds :class:`~skbrainheart.preprocessing.GroupScaler`.
    causal : bool, default=False
        Whether the indices end at each epoch's end, for live use. Cut the epochs with ``past=45`` then, so that the
        cleaning and the beats see no later sample either.

    Returns
    -------
    Pipeline

    Examples
    --------
    >>> from skbrainheart.pipelines import motor_planning_pipeline
    >>> list(motor_planning_pipeline(line_freq=None).named_steps)
    ['beats', 'correct', 'coupling', 'impute', 'scale', 'pca', 'model']
    """
    bands = {"alpha": (8, 12), "beta": (12, 30), "gamma": (30, 70)} if bands is None else dict(bands)
    steps = [
        *([] if line_freq is None else eeg_cleaning_pipeline(line_freq).steps),
        ("beats", ECGBeats("pan_tompkins")),
        ("correct", BeatCorrector("point_process")),
        ("coupling", SDGCoupling(direction, bands=bands, channels=channels, causal=causal)),
        *scaling(scale_by),
        ("impute", SimpleImputer(keep_empty_features=True)),
        ("scale", StandardScaler()),
        ("pca", PCA(n_components, svd_solver="full")),
        ("model", KNeighborsClassifier(n_neighbors)),
    ]
    return Pipeline(steps).set_output(transform="pandas")
