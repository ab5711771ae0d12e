from cotside_kernels.source_digest import source_digest

__version__ = "0.2.0"
_PACKAGES = "cotside_kernels", "cotside", "cotside_trainer", "cotside_export", "cotside_evaluation"


def code_version() -> str:
    """It changes with any edit, so a cache or a worker of other code is never taken for ours."""
    return f"{__version__}+{source_digest(*_PACKAGES)}"
