"""What was found in a whole recording, and the files that hold it."""
