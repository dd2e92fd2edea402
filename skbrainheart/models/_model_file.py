"""Fitted models in files that hold no code and no recording."""

import copy
import io
import json
import os
import warnings
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from sklearn.exceptions import InconsistentVersionWarning, NotFittedError

from .._data._beats import Beats
from .._data._signal import Signal
from .._runtime._output import write_whole
from .._runtime._problems import listing, warn
from .._version import __version__
from ..base._composition import steps_of
from ..utils import all_estimators
from ._required_channels import needed_channels, reachable

FORMAT = 1
_LIBRARIES = {"sklearn": "scikit-learn", "xgboost": "xgboost", "imblearn": "imbalanced-learn"}
# What our pipelines hold beyond skops's own list. None of it calls anything that a file could name.
_TRUSTED = {
    "imblearn.base.FunctionSampler",
    "imblearn.over_sampling._smote.base.SMOTE",
    "imblearn.pipeline.Pipeline",
    "numpy.dtype",
    "skbrainheart.core._labels.NumberedLabels",
    "skbrainheart.pipelines._cognitive_load._oversampled",
    "sklearn.metrics._dist_metrics.EuclideanDistance64",
    "sklearn.neighbors._kd_tree.KDTree",
    "sklearn.tree._tree.Tree",
    "xgboost.core.Booster",
    "xgboost.sklearn.XGBClassifier",
    "xgboost.sklearn.XGBRegressor",
}
_MOST_BYTES = 4 * 10**9


def save_model(
    model: Any,
    path: str | os.PathLike,
    *,
    length: float | None = None,
    step: float | None = None,
    context: bool | None = None,
    target: str | None = None,
) -> Path:
    """Write a fitted model with its window settings, the channels that it needs, and the libraries' versions.

    The file holds no recording. A model that keeps its training rows, as neighbours and SVMs do, holds their features.

    Parameters
    ----------
    model : estimator
        Fitted. One that :func:`load_model` gave keeps the settings that it came with.
    path : path-like
        Written whole or not at all.
    length, step : float, optional
        The seconds that :func:`~skbrainheart.make_windows` was given. By default the
        model takes whole recordings, or rows that you cut.
    context : bool, optional
        Likewise. By default True.
    target : str, optional
        The name of what it predicts.

    Returns
    -------
    pathlib.Path

    Examples
    --------
    See :func:`load_model`.
    """
    from skops.io import dumps

    file, parts = Path(path).expanduser(), list(reachable(model))
    if not any(name.endswith("_") for name in vars(steps_of(model)[-1][1]) if not name.startswith("__")):
        raise NotFittedError("The model is not fitted yet. Call fit before save_model.")
    if any(isinstance(part, Signal | Beats) for part in parts):
        raise ValueError("The model holds a recording, which a model file never does. Take it out of that step.")
    given = {"length": length, "step": step, "context": context, "target": target}
    info = {"length": None, "step": None, "context": True, "target": None, **getattr(model, "model_info_", {})}
    info |= {name: value for name, value in given.items() if value is not None}
    if any(info[name] is not None and not (info["length"] and 0 < info[name] < 1e9) for name in ("length", "step")):
        raise ValueError(
            f"length is {length!r} and step is {step!r}. Give positive seconds, and a step only with a length."
        )
    modules = {type(part).__module__.split(".")[0] for part in parts}
    info |= {
        "format": FORMAT,
        "channels": needed_channels(model),
        "versions": _versions(sorted(modules & set(_LIBRARIES))),
    }
    if "torch" in modules:
        raise ValueError("A network of PyTorch cannot be stored without code. Choose another classifier.")
    try:
        content = dumps(_without_pandas(model))
    except Exception as error:  # each kind of object fails in its own way
        raise ValueError(f"The model cannot be stored without code: {error}. Replace that step.") from error
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("model.json", json.dumps(info, indent=1, default=float))
        archive.writestr("model.skops", content)
    write_whole({file: buffer.getvalue()})
    return file


def load_model(path: str | os.PathLike, *, trusted: Sequence[str] = ()) -> Any:
    """Read a model that :func:`save_model` wrote. No code from the file is run.

    Only the types of this package's pipelines, and those that skops trusts, are built. A file that was tampered with
    can still hold wrong numbers, or trees that crash their library.

    Parameters
    ----------
    path : path-like
    trusted : list of str, optional
        Full names of further classes and functions to allow, such as your own stages. Their modules are imported.

    Returns
    -------
    estimator
        Its attribute ``model_info_`` is a dict with ``format``, ``length``, ``step``, ``context``, ``target``,
        ``channels`` and ``versions``. :func:`predict_recordings` applies them.

    Examples
    --------
    >>> import tempfile
    >>> from skbrainheart import load_model, make_windows, save_model
    >>> from skbrainheart.datasets import simulate_study
    >>> from skbrainheart.pipelines import linear_pipeline
    >>> X = make_windows(simulate_study(2, duration=20, random_state=0), length=10)
    >>> model = linear_pipeline(["hrv"]).fit(X, X["label"])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     loaded = load_model(save_model(model, f"{folder}/stress.model", length=10))
    >>> loaded.model_info_["length"], loaded.model_info_["channels"]
    (10, {'ecg': []})
    """
    from skops.io import get_untrusted_types, loads

    file = Path(path).expanduser()
    info, content = _members(file)
    changed = changed_versions(info)
    remedy = f"It was saved with {', '.join(changed)}. Install those, or fit it again." if changed else "Copy it again."
    try:
        named = get_untrusted_types(data=content)
    except Exception as error:  # a damaged file fails in every possible way
        raise ValueError(f"{file} cannot be loaded: {error}. {remedy}") from error
    if unknown := sorted(set(named) - _TRUSTED - _own_estimators() - set(trusted)):
        raise ValueError(
            f"{file} was not loaded, because it names {listing(unknown)}, which could run code. "
            "If you trust the file, list those names in load_model's trusted=."
        )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InconsistentVersionWarning)
            model = loads(content, trusted=named)
    except Exception as error:  # as above
        raise ValueError(f"{file} cannot be loaded: {error}. {remedy}") from error
    if foreign := [text for text in changed if not text.startswith("skbrainheart ")]:
        warn(f"{file} was saved with {', '.join(foreign)}. Check that it predicts as it did, or install those.")
    model.model_info_ = info
    return model


def changed_versions(info: dict[str, Any]) -> list[str]:
    """In words, the libraries whose versions are not those that saved a model."""
    saved = info.get("versions", {})
    now = _versions([module for module in _LIBRARIES if _LIBRARIES[module] in saved])
    return [f"{name} {then} (here {now.get(name)})" for name, then in saved.items() if then != now.get(name)]


def _without_pandas(model: Any) -> Any:
    """A copy in which the names that a FeatureUnion keeps are plain arrays, which skops can store."""
    model = copy.deepcopy(model)
    vars(model).pop("model_info_", None)
    for part in list(reachable(model)):
        if isinstance(part, list):
            part[:] = [item.to_numpy(object) if isinstance(item, pd.Index) else item for item in part]
    return model


def _members(file: Path) -> tuple[dict[str, Any], bytes]:
    if not file.is_file():
        raise FileNotFoundError(f"{file} does not exist, or is a folder. Give the model's file.")
    try:
        with zipfile.ZipFile(file) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
                raise ValueError
            info = json.loads(archive.read("model.json"))
            if info["format"] <= FORMAT:
                if not {"length", "step", "context", "target"} <= set(info) or not all(
                    isinstance(info[key], dict) for key in ("channels", "versions")
                ):
                    raise ValueError
                return info, archive.read("model.skops")
    except Exception:  # zipfile, zlib and json each have errors of their own
        raise ValueError(f"{file} is no model file of skbrainheart, or is damaged. Copy or save it again.") from None
    raise ValueError(
        f"{file} has format {info['format']}, and this version reads up to {FORMAT}. Upgrade skbrainheart."
    )


def _versions(modules: list[str]) -> dict[str, str]:
    found = {_LIBRARIES[module]: __import__(module).__version__ for module in modules}
    return {"skbrainheart": __version__, **found}


def _own_estimators() -> set[str]:
    return {f"{cls.__module__}.{cls.__name__}" for _, cls in all_estimators()}
