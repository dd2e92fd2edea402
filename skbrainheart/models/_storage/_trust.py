"""What a model file may name beyond skops's own list.

A file can have anything here built or called with values of its choice. So nothing here may run text, import by
name, unpickle or write a file.
"""

import inspect
from importlib import import_module

from ._names import PRIVATE_PARTS, is_own_estimator

_NAMES = {
    *("builtins.range", "builtins.object", "functools.partial"),
    *("numpy.dtype", "numpy.mean", "numpy.median", "numpy.nanmean", "numpy.nanmedian", "numpy.min", "numpy.max"),
    *("numpy.number", "numpy.floating", "numpy.integer"),
    "scipy.interpolate._bsplines.BSpline",
    "scipy._lib.array_api_compat.numpy._aliases.asarray",  # which a spline holds
    *("scipy.sparse._csr.csr_matrix", "scipy.sparse._csr.csr_array"),
    *("scipy.sparse._csc.csc_matrix", "scipy.sparse._csc.csc_array"),
    *("sklearn.cluster._kmeans._kmeans_single_lloyd", "sklearn.cluster._kmeans._kmeans_single_elkan"),
    "sklearn.utils.validation.check_array",  # which gradient boosting holds for its categories
    "imblearn.base.FunctionSampler",
    "imblearn.over_sampling._smote.base.SMOTE",
    "imblearn.pipeline.Pipeline",
    *("xgboost.core.Booster", "xgboost.sklearn.XGBClassifier", "xgboost.sklearn.XGBRegressor"),
}
# The modules of scikit-learn whose classes its fitted steps hold.
_WITH_CLASSES = {
    *("_loss._loss", "_loss.link", "_loss.loss"),
    "calibration",
    "cluster._bisect_k_means",
    "compose._column_transformer",
    *("ensemble._hist_gradient_boosting.binning", "ensemble._hist_gradient_boosting.predictor"),
    *("gaussian_process._gpc", "gaussian_process.kernels"),
    "impute._iterative",
    *("metrics._dist_metrics", "metrics._scorer"),
    *("model_selection._classification_threshold", "model_selection._search_successive_halving"),
    "model_selection._split",
    "multiclass",
    *("neighbors._ball_tree", "neighbors._kd_tree"),
    "neural_network._stochastic_optimizers",
    "tree._tree",
    *("utils._bunch", "utils._metadata_requests"),
}
# Those whose functions score features or predictions.
_WITH_FUNCTIONS = {
    *("feature_selection._mutual_info", "feature_selection._univariate_selection"),
    *("metrics._classification", "metrics._ranking", "metrics._regression", "metrics._scorer", "metrics.pairwise"),
    *("metrics.cluster._supervised", "metrics.cluster._unsupervised"),
}


def is_trusted(name: str) -> bool:
    """For a name as it is stored."""
    if name in _NAMES or name in PRIVATE_PARTS or is_own_estimator(name):
        return True
    module, _, member = name.rpartition(".")
    library, _, inner = module.partition(".")
    if library != "sklearn" or inner not in _WITH_CLASSES | _WITH_FUNCTIONS:
        return False
    found = getattr(import_module(module), member, None)
    if getattr(found, "__module__", None) != module:  # something that the module only imports
        return False
    return inner in (_WITH_CLASSES if inspect.isclass(found) else _WITH_FUNCTIONS)
