import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LogisticRegression

from skbrainheart import evaluate
from skbrainheart.robustness import MCDArtifactDetector, MCDArtifactInjector, robustness_test
from skbrainheart.stats import bootstrap_m_estimator, icc3, repeated_measures_correlation, trimmed_means_anova


def features(subjects, rows):
    index = pd.MultiIndex.from_tuples(
        [(f"s{s}", f"s{s}_{row // (rows // 2)}", 10.0 * row) for s in range(subjects) for row in range(rows)],
        names=["subject", "recording", "onset"],
    )
    return pd.DataFrame(np.random.default_rng(0).normal(size=(len(index), 4)), index, list("abcd"))


def test_each_subject_has_a_covariance():
    X = features(2, 400)
    X.iloc[400:] = X.iloc[400:] * 50 + 300
    detector = MCDArtifactDetector(random_state=0).fit(X)
    assert (detector.predict(X) == -1).mean() < 0.03
    found = (
        detector.predict(MCDArtifactInjector(7, 8, random_state=0).set_output(transform="pandas").fit_transform(X))
        == -1
    )
    assert min(found[:400].mean(), found[400:].mean()) > 0.95


def test_a_constant_model_is_unmoved():
    X = features(1, 200)
    effects = robustness_test(DummyRegressor().fit(X, X["a"]), X)
    assert (effects["feature_change"] > 0).all()
    assert (effects["prediction_change"].fillna(0) == 0).all()


def test_the_report_has_the_section_on_request(tmp_path):
    X = features(4, 60)
    y = pd.Series(np.tile(np.repeat([0, 1], 30), 4), X.index)
    result = evaluate(LogisticRegression(), X.add(y, axis=0), y, n_permutations=9)
    result.save(tmp_path / "with", robustness=True)
    result.save(tmp_path / "without")
    pages = [(tmp_path / name / "report.html").read_text("utf-8") for name in ("with", "without")]
    assert pages[0].count("<h2") == pages[1].count("<h2") + 1


def test_icc3_of_shrout_and_fleiss():
    ratings = [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]]
    assert icc3(ratings)["icc"] == pytest.approx(0.71, abs=0.005)


def test_one_subjects_correlation_is_pearsons():
    x, y = np.random.default_rng(0).normal(size=(2, 30))
    found = repeated_measures_correlation(x, y, ["a"] * 30)
    assert [found["r"], found["pvalue"]] == pytest.approx(list(stats.pearsonr(x, y)))


def test_the_anova_of_two_groups_is_yuens_test():
    a, b = np.random.default_rng(0).normal(size=(2, 30)) * [[1], [3]]
    expected = stats.ttest_ind(a, b, equal_var=False, trim=0.1).pvalue
    assert trimmed_means_anova({"a": a, "b": b})[0]["pvalue"] == pytest.approx(expected)


def test_the_m_estimator_resists_an_outlier():
    found = bootstrap_m_estimator([*np.linspace(1, 3, 30), -1e6])
    assert found["estimate"] == pytest.approx(2, abs=0.1)
    assert found["pvalue"] < 0.01
