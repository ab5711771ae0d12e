"""Training on a workstation. Private: use the ``cotside`` command."""
