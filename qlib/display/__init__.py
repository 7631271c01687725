"""Diagrams, plots, worked steps and sliders."""
