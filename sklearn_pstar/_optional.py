"""Late imports of the extras."""

import importlib
from typing import Any


def require(module: str, purpose: str) -> Any:
    """Import an optional module, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"{purpose} needs {package}, which is not installed. Run: pip install {package}"
        ) from error
