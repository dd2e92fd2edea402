"""Models of how heart and brain drive each other."""

from ._synthetic import SyntheticHRV, synthetic_sampler

__all__ = ["SyntheticHRV", "synthetic_sampler"]
