"""Seizure labels, in the formats that data sets and hospitals keep them."""
