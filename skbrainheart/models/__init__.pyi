from ._live import LivePredictor
from ._predict import fit_model, predict_recordings
from ._storage._model_file import load_model, save_model

__all__ = ["LivePredictor", "fit_model", "load_model", "predict_recordings", "save_model"]
