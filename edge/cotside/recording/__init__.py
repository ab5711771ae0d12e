"""From files, MNE objects and arrays to named EEG channels in microvolts."""
