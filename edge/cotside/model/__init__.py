"""The ``.cotside`` bundle, and running the model inside it."""
