"""Another detector's output: finding each recording's files, and reading them."""
