"""The papers’ features of a window, for tables and for models."""
