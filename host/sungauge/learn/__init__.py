"""Fitting, choosing and applying calibrations."""
