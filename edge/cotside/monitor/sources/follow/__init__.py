"""EEG from a file that grows, or from a folder of segments. The files are only ever read."""
