"""Which files hold a linear model, and not a run."""

import re


def is_model_file(path: str) -> bool:
    return re.search(r"(?i)\.(mps|mop|lp)(\.gz)?$", path) is not None
