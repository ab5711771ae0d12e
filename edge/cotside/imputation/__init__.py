"""Filling in failed electrodes from the others, by the multi-output GP of Caro et al. (2022)."""
