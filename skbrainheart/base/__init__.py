"""Base classes of the package's stages, and of yours. They handle tables, arrays, windows, the cache and NaN rows."""

from .._data._source import Layout
from .._runtime._problems import Unusable
from ._beat_stage import BaseBeatStage
from ._channel_featurizer import BaseChannelFeaturizer
from ._featurizer import BaseBeatFeaturizer, BaseFeaturizer
from ._findings import Finding, HeldOut, Section, StudyView
from ._signal_stage import BaseFilter, BaseSignalStage
from ._stage import BaseStage, Reads
from ._step import BaseStep
from ._table_stage import BaseTableStage

__all__ = [
    "BaseBeatFeaturizer",
    "BaseBeatStage",
    "BaseChannelFeaturizer",
    "BaseFeaturizer",
    "BaseFilter",
    "BaseSignalStage",
    "BaseStage",
    "BaseStep",
    "BaseTableStage",
    "Finding",
    "HeldOut",
    "Layout",
    "Reads",
    "Section",
    "StudyView",
    "Unusable",
]
