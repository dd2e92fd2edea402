"""State sequences. `data/sequences.csv` holds ETCPy's values."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.datasets import make_blobs
from sklearn.metrics import adjusted_rand_score

from skbrainheart.states import ConsensusKMeans, SequenceComplexity, StateSequence, effort_to_compress, lempel_ziv

from helpers import ROOT


def test_reference_values():
    rows = pd.read_csv(ROOT / "tests" / "data" / "sequences.csv", dtype={"sequence": str})
    assert rows["sequence"].map(effort_to_compress).tolist() == rows["etc"].tolist()
    assert rows["sequence"].map(lempel_ziv).tolist() == rows["lz76"].tolist()


@given(st.lists(st.integers(0, 5), min_size=2, max_size=60), st.permutations(range(6)))
def test_complexity_ignores_the_states_names(sequence, names):
    renamed = [names[state] for state in sequence]
    assert effort_to_compress(sequence) == effort_to_compress(renamed) < len(sequence)
    assert lempel_ziv(sequence) == lempel_ziv(renamed)


def test_consensus_recovers_planted_clusters():
    X, truth = make_blobs(900, 8, centers=6, cluster_std=0.5, random_state=0)
    assert adjusted_rand_score(truth, ConsensusKMeans(random_state=0).fit_predict(X)) == 1


def test_fewer_samples_than_states():
    with pytest.raises(ValueError, match="3"):
        ConsensusKMeans(6).fit(np.eye(3))


def test_new_rows_get_the_training_states_and_dropouts_none():
    states = StateSequence(2).fit([[0.0, 0.1, 0.2, 5.0, 5.1]])
    np.testing.assert_array_equal(states.transform([[5, 6, np.nan, 7, 0]]), [[1, 1, np.nan, 1, 0]])


def test_a_constant_sequence_is_defined():
    names = ["etc", "perm_entropy", "higuchi_fd", "transition_entropy", "dwell", "coverage_2"]
    assert SequenceComplexity(names, sfreq=4).fit_transform([[2] * 40]).tolist() == [[0, 0, 1, 0, 10, 1]]
