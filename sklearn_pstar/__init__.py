"""Exponential random graph (p-star) models as scikit-learn estimators."""
