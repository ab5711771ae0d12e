"""``cotside evaluate``. It lives here because it exports each fold before it scores it."""
