"""The weight of each piece of evidence. ``tests/fit_confidence.py`` fits them, and says on what."""

from ._confidence import Weights

ECG = Weights(
    stretch={"base": -1.55, "purity median": 1.15, "calm mean": 6.56},
    interval={
        "base": -2.42,
        "contrast": 0.12,
        "contrast mean": 0.93,
        "purity": 1.06,
        "likeness": 0.2,
        "size": 0.75,
        "calm": 1.71,
        "calm mean": 5.34,
        "rhythm": 0.2,
        "unsplit": 3.69,
    },
    dropouts=0.003,
)
PPG = Weights(
    stretch={"base": -5.93, "likeness median": 1.26, "form median": 0.79, "calm mean": 2.49, "rhythm median": 0.45},
    interval={
        "base": -2.88,
        "likeness": 0.84,
        "likeness mean": 0.66,
        "calm": 1.14,
        "calm mean": 2.43,
        "rhythm": 0.1,
        "unsplit": 0.83,
    },
    dropouts=0.03,
)
