"""What all networks share: layers, and gradient descent."""
