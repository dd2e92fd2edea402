"""The names of our classes and functions in a model file, which stay the same wherever their code moves."""

from importlib import import_module
from typing import Any

from sklearn.base import BaseEstimator

# Searched in this order. Those with stages come first, so that the others are seldom imported.
_PUBLIC_MODULES = [
    *("preprocessing", "cardiac", "features", "coupling", "crossmodal", "robustness", "states"),
    *("base", "model_selection", "stats", "io", "datasets", "pipelines"),
]
# What a model can hold that has no public name: its name in files, which never changes, and its place today.
PRIVATE_PARTS = {
    "skbrainheart.stored.Distribution": "skbrainheart.models._storage._stand_ins.Distribution",
    "skbrainheart.stored.Ellipsoid": "skbrainheart.robustness._mcd.Ellipsoid",
    "skbrainheart.stored.Labels": "skbrainheart.models._storage._stand_ins.Labels",
    "skbrainheart.stored.NumberedLabels": "skbrainheart.base._labels.NumberedLabels",
    "skbrainheart.stored.OwnColumns": "skbrainheart.model_selection._study._hand_over.OwnColumns",
    "skbrainheart.stored._oversampled": "skbrainheart.pipelines._cognitive_load._oversampled",
    "skbrainheart.stored._with_copies": "skbrainheart.coupling._synthetic._with_copies",
}


def is_ours(name: str) -> bool:
    return name.partition(".")[0] == "skbrainheart"


def stored_name(name: str) -> str:
    """The name in a file for the full name that a class or function has, or had in an earlier release.

    Only the last part counts, because no two of our objects share it. Other libraries' names are kept.
    """
    if not is_ours(name):
        return name
    member = name.rpartition(".")[2]
    if f"skbrainheart.stored.{member}" in PRIVATE_PARTS:
        return f"skbrainheart.stored.{member}"
    for module in [*(f"skbrainheart.{module}" for module in _PUBLIC_MODULES), "skbrainheart"]:
        if member in import_module(module).__all__:
            return f"{module}.{member}"
    return name


def importable_name(stored: str) -> str:
    return PRIVATE_PARTS.get(stored, stored)


def own_object(stored: str) -> Any:
    """Our class or function of that stored name, or None. It imports no module on a file's word."""
    module, _, member = importable_name(stored).rpartition(".")
    is_public = module == "skbrainheart" or module in [f"skbrainheart.{name}" for name in _PUBLIC_MODULES]
    if stored in PRIVATE_PARTS or (is_public and member in import_module(module).__all__):
        return getattr(import_module(module), member)
    return None


def is_own_estimator(stored: str) -> bool:
    found = own_object(stored)
    return isinstance(found, type) and issubclass(found, BaseEstimator)
