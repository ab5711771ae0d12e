"""The method of the default model: small networks that learn mostly from simulated discharges."""
