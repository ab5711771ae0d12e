"""What every method is, is asked for, and leaves behind."""
