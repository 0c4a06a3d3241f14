"""Plots, pages and summary tables."""
