"""Whether this machine runs a model rightly, and how fast."""
