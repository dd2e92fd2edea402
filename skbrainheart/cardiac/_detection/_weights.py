"""The weight of each piece of evidence. ``tests/fit_confidence.py`` fits them, and says on what."""

from ._confidence import Weights

ECG = Weights(
    stretch={"base": 0.07, "contrast median": 0.49, "purity median": 0.43, "calm mean": 10.37},
    interval={
        "base": -2.82,
        "contrast": 0.48,
        "contrast mean": 1.85,
        "purity": 0.5,
        "likeness": 0.02,
        "size": 2.56,
        "calm": 0.04,
        "calm mean": 6.77,
        "unsplit": 2.6,
    },
    dropouts=0.003,
)
PPG = Weights(
    stretch={"base": -4.27, "likeness median": 1.63, "calm mean": 4.35, "rhythm median": 0.81},
    interval={
        "base": -3.57,
        "likeness": 0.47,
        "likeness mean": 1.15,
        "calm": 1.38,
        "calm mean": 1.83,
        "rhythm": 0.04,
        "unsplit": 0.15,
    },
    dropouts=0.03,
)
