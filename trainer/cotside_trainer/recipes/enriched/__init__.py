"""The enriched recipe: simulated discharges and mimics, hard background, and calibration."""
