"""What the headers of other formats state, checked against their data before MNE reads it."""
