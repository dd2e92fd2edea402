"""Ready-made pipelines. Each is an ordinary ``Pipeline`` with named steps."""

from ._standard import feature_pipeline, linear_pipeline

__all__ = ["feature_pipeline", "linear_pipeline"]
