"""The cognitive-load study's feature sets and classifiers on `eegmat`, and XGBoost's two ways to map."""

from itertools import product

import numpy as np
from sklearn.model_selection import GroupKFold, cross_val_score

from skbrainheart import evaluate, extract_features, make_windows, read_dataset
from skbrainheart.crossmodal import CrossModalRegressor
from skbrainheart.crossmodal._mapping import default_regressor
from skbrainheart.model_selection import compare
from skbrainheart.pipelines import cognitive_load_pipeline, cross_modal_pipeline

from _common import public_files, seconds

CLASSIFIERS = ["random_forest", "svm", "xgboost"]
X = make_windows(read_dataset(public_files("eegmat")[0], "Subject{subject}_{label}.edf"), 16, 8)
y, subjects = X.pop("label"), X.index.get_level_values("subject")

for brain in ("catch22", "bandpower"):
    for classifier in CLASSIFIERS:
        result = evaluate(cross_modal_pipeline("hrv", brain, classifier, scale_by="subject"), X, y, n_permutations=0)
        print(f"hrv to {brain}, {classifier}: {result.score:.2f}, {result.transfer}", flush=True)

sets = ["hrv", "catch22_ecg", "catch22", "bandpower", "hrv,bandpower"]
models = {f"{s}, {c}": cognitive_load_pipeline(s, c, scale_by="subject") for s, c in product(sets, CLASSIFIERS)}
models |= {
    f"hrv + synthetic, {c}": cognitive_load_pipeline("hrv", c, synthetic=1, scale_by="subject") for c in CLASSIFIERS
}
found = compare(models, X, y)
print(found.table.round(2).to_string(), f"\nSmallest p over subjects: {found.pairs.p_subjects.min():.2g}", flush=True)

sides = cross_modal_pipeline(scale_by="subject")["model"]
features = extract_features(sides.heart, X).join(extract_features(sides.brain, X))
for strategy in ("multi_output_tree", "one_output_per_tree"):
    model, scores = (
        CrossModalRegressor(default_regressor(1).set_params(multi_strategy=strategy), heart="hrv", brain="catch22"),
        [],
    )
    spent = seconds(lambda: scores.extend(cross_val_score(model, features, groups=subjects, cv=GroupKFold(2))))  # noqa: B023
    print(f"{strategy}, {features.shape[1] - 5} targets: {spent / 2:.1f} s a fold, R² {np.mean(scores):.3f}")
