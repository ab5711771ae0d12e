"""The features and the weights of the classes that can be chosen, or all be tried."""

AUTO = "auto"
TRIED = {
    "subset": ("all", "amplitude", "frequency", "bandwidth", "delay", "phase", "noise"),
    "weighting": ("scaled", "none", "proportional"),
}
