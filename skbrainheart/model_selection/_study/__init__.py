"""The checked inputs of a study: its rows, features, folds, permutation blocks and metric."""
