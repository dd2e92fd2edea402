from ._cognitive_load import cognitive_load_pipeline, cross_modal_pipeline
from ._ecg_biomarkers import ecg_biomarker_pipeline
from ._eeg_cleaning import eeg_cleaning_pipeline
from ._linear import feature_pipeline, linear_pipeline
from ._models import LivePredictor, fit_model, load_model, predict_recordings, save_model
from ._motor_planning import motor_planning_pipeline
from ._neurovascular import neurovascular_pipeline
from ._wearable import wearable_state_pipeline

__all__ = [
    "LivePredictor",
    "cognitive_load_pipeline",
    "cross_modal_pipeline",
    "ecg_biomarker_pipeline",
    "eeg_cleaning_pipeline",
    "feature_pipeline",
    "fit_model",
    "linear_pipeline",
    "load_model",
    "motor_planning_pipeline",
    "neurovascular_pipeline",
    "predict_recordings",
    "save_model",
    "wearable_state_pipeline",
]
