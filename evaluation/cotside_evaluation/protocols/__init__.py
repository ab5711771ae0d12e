"""The papers’ experiments. Each module is an ``Experiment``, with ``run`` and ``stages``."""

PROTOCOLS = ("ansari", "ansari-methods", "caro", "faul", "furui", "li")
