"""The weight of each piece of evidence. ``tests/fit_confidence.py`` fits them, and says on what."""

from ._confidence import Weights

ECG = Weights(
    stretch={"base": -1.61, "purity median": 1.16, "calm mean": 6.5},
    interval={
        "base": -2.08,
        "contrast": 0.17,
        "contrast mean": 0.77,
        "purity": 1.05,
        "likeness": 0.16,
        "size": 0.71,
        "calm": 1.35,
        "calm mean": 6.07,
        "rhythm": 0.23,
        "unsplit": 3.5,
    },
    dropouts=0.003,
)
PPG = Weights(
    stretch={"base": -5.91, "likeness median": 1.26, "form median": 0.8, "calm mean": 2.49, "rhythm median": 0.45},
    interval={
        "base": -2.84,
        "likeness": 0.85,
        "likeness mean": 0.65,
        "calm": 1.13,
        "calm mean": 2.46,
        "rhythm": 0.09,
        "unsplit": 0.87,
    },
    dropouts=0.03,
)
