"""The multi-output Gaussian processes of Caro et al. (2022), on an even grid with gaps."""
