"""The public estimators and transformers."""
