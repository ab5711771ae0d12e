"""The Gaussian process of Faul et al. (2007), fitted to one second of one channel."""
