from ._user import BaseBeatFeaturizer, BaseChannelFeaturizer, BaseFilter

__all__ = ["BaseBeatFeaturizer", "BaseChannelFeaturizer", "BaseFilter"]
