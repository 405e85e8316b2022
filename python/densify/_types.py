"""What several modules take as arguments."""

import os
from collections.abc import Iterable

Path = str | os.PathLike[str]
Names = str | Iterable[str]


def listed(names: Names) -> list[str]:
    """Give one name, or several, as a list."""
    return [names] if isinstance(names, str) else list(names)
