"""From folders of labelled recordings to batches of windows."""
