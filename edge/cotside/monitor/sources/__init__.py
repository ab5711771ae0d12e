"""Where live EEG comes from."""
