"""Simulated newborn EEG, for demonstrations and tests. It proves nothing about accuracy."""
