"""The page, and the routes behind it. Needs the ``live`` extra."""
