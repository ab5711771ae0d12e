"""A study's tables: a row for each patient, over all their files in true time."""
