"""Ready-made pipelines. Each is an ordinary ``Pipeline`` with named steps."""

from ._cognitive_load import cognitive_load_pipeline, cross_modal_pipeline
from ._ecg_biomarkers import ecg_biomarker_pipeline
from ._eeg_cleaning import eeg_cleaning_pipeline
from ._motor_planning import motor_planning_pipeline
from ._standard import feature_pipeline, linear_pipeline

__all__ = [
    "cognitive_load_pipeline",
    "cross_modal_pipeline",
    "ecg_biomarker_pipeline",
    "eeg_cleaning_pipeline",
    "feature_pipeline",
    "linear_pipeline",
    "motor_planning_pipeline",
]
