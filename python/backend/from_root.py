"""The build backend of the repository's root: maturin's, run in the folder of the package."""

import contextlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import maturin

_PACKAGE = Path(__file__).resolve().parent.parent


def __getattr__(name: str) -> Callable[..., Any]:
    hook = getattr(maturin, name)

    def in_package(*arguments: Any, **keywords: Any) -> Any:
        # The folders that a frontend names may be relative to the root.
        arguments = tuple(os.path.abspath(it) if isinstance(it, str) else it for it in arguments)
        with contextlib.ExitStack() as afterwards:
            afterwards.callback(os.chdir, os.getcwd())
            os.chdir(_PACKAGE)
            return hook(*arguments, **keywords)

    return in_package
