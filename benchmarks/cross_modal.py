"""The cognitive-load study's feature sets and classifiers on `eegmat`, and XGBoost's two ways to map."""

from itertools import product

import numpy as np
from sklearn.model_selection import GroupKFold, cross_validate

from skbrainheart import evaluate, extract_features, make_windows, read_dataset
from skbrainheart.crossmodal import CrossModalRegressor
from skbrainheart.crossmodal._mapping import default_regressor
from skbrainheart.model_selection import compare
from skbrainheart.pipelines import cognitive_load_pipeline, cross_modal_pipeline

from _common import figure, public_files, run

CLASSIFIERS = ["random_forest", "svm", "xgboost"]
X = make_windows(read_dataset(public_files("eegmat")[0], "Subject{subject}_{label}.edf"), 16, 8)
y, subjects = X.pop("label"), X.index.get_level_values("subject")


def direct():
    """Balanced accuracy of a random forest, an SVM and XGBoost for rest against arithmetic on `eegmat`, in 16 s windows
    every 8 s, scaled by subject, with subjects held out.
    """
    names = "hrv", "synthetic_hrv", "hrv,synthetic_hrv", "catch22_ecg", "catch22", "bandpower", "hrv,bandpower"
    sets = {name: (name, {}) for name in names}
    sets["hrv with synthetic rows"] = "hrv", {"synthetic": 1}
    models = {
        f"{name}, {classifier}": cognitive_load_pipeline(features, classifier, scale_by="subject", **options)
        for (name, (features, options)), classifier in product(sets.items(), CLASSIFIERS)
    }
    found = compare(models, X, y)
    for name in sets:
        figure(name, ", ".join(f"{found.table['score'][f'{name}, {each}']:.2f}" for each in CLASSIFIERS))
    figure("Smallest p between two of these, over subjects", f"{found.pairs.p_subjects.min():.2g}")


def transfer():
    """The same, from HRV that is mapped to EEG features; and XGBoost's two ways to map, over two folds. Both ways
    get one thread and the same settings, which were not tuned for each.
    """
    for brain in ("catch22", "bandpower"):
        models = [cross_modal_pipeline("hrv", brain, each, scale_by="subject") for each in CLASSIFIERS]
        results = [evaluate(model, X, y, n_permutations=0) for model in models]
        scores = ", ".join(f"{result.score:.2f}" for result in results)
        figure(f"HRV mapped to {brain}", scores, f"the map's R² {results[0].transfer['mapping_r2']:.2f}")
    sides = cross_modal_pipeline(scale_by="subject")["model"]
    features = extract_features(sides.heart, X).join(extract_features(sides.brain, X))
    for strategy in ("multi_output_tree", "one_output_per_tree"):
        regressor = default_regressor(1).set_params(multi_strategy=strategy)
        found = cross_validate(
            CrossModalRegressor(regressor, heart="hrv", brain="catch22"), features, groups=subjects, cv=GroupKFold(2)
        )
        figure(f"`{strategy}`", f"{found['fit_time'].mean():.1f} s a fold", f"R² {np.mean(found['test_score']):.2f}")


if __name__ == "__main__":
    run([direct, transfer])
