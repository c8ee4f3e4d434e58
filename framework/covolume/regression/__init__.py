"""Fitting, scoring and comparing models, with uncertainties."""
