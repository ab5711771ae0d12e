"""Flags in, one call, words out. No training library is loaded, so that help is instant."""
