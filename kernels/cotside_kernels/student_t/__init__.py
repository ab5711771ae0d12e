"""The multivariate Student-t of Furui et al. (2021), fitted to a sliding window."""
