"""The EDF, EDF+ and BDF formats."""
