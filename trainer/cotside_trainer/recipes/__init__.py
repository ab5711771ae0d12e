"""Ways to fit any network."""
