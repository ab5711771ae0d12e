"""The built-in methods: a folder for each paper, and one for the default model."""
