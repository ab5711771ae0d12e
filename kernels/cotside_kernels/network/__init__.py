"""Runs a network that has been compiled to tables of addresses, without a library."""
