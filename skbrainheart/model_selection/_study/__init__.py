"""The checked inputs of a study: its rows, features, folds and metric."""
