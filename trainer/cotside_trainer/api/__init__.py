"""What the commands call. Here a name becomes a ``Method``, once."""
