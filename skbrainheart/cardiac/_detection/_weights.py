"""The weight of each piece of evidence. ``tests/fit_confidence.py`` fits them, and says on what."""

from ._confidence import Weights

ECG = Weights(
    0.23,
    {
        "contrast": (0.44, 0.0),
        "likeness": (0.0, 0.0),
        "kinship": (0.23, 0.0),
        "size": (1.36, 0.0),
        "calm": (0.23, 8.7),
        "rhythm": (0.4, 0.37),
    },
    dropouts=0.003,
)
PPG = Weights(
    -1.96,
    {
        "likeness": (0.34, 0.62),
        "kinship": (0.0, 0.0),
        "recurrence": (0.0, 0.0),
        "size": (0.0, 0.0),
        "skew": (0.0, 0.0),
        "calm": (1.01, 2.92),
        "rhythm": (0.67, 0.03),
    },
    dropouts=0.03,
)
