"""From a training run to a bundle. Private: use the ``cotside`` command."""
