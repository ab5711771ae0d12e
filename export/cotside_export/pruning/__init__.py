"""Making a trained network smaller, for the methods whose papers say how."""
