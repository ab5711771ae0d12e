"""Scoring detections against labels, with the uncertainty that comes from few patients."""
