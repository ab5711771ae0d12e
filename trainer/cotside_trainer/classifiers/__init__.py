"""Classifiers of a table of features, fitted by scikit-learn and kept as plain arrays."""
