"""What `models` offers users, who find it here. A lazy package can export only from its own modules."""

from ..models import LivePredictor, fit_model, load_model, predict_recordings, save_model

__all__ = ["LivePredictor", "fit_model", "load_model", "predict_recordings", "save_model"]
