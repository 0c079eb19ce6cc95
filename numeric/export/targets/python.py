"""Python, with NumPy and SciPy."""

import ast
import builtins
import keyword
import textwrap
import unicodedata
from collections.abc import Sequence

from numeric.export.library import global_names, python_primitives, reachable
from numeric.export.names import identifiers
from numeric.export.portable import ENTRY

_IMPORTS = ("import warnings", "from collections import namedtuple", "import numpy as np", "from scipy import special")


class Python:
    def __init__(self, functions: Sequence[ast.stmt]) -> None:
        primitives = python_primitives()
        roots = set().union(*map(global_names, functions))
        needed = reachable(roots, primitives, lambda name: global_names(primitives[name]))
        self._definitions = [*functions, *(primitives[name] for name in needed)]
        used = set().union(*map(global_names, self._definitions))
        # Helpers and imports are local, and may take an argument's name once the arguments have been put in a list.
        self._reserved = {*keyword.kwlist, "__debug__", *(used & vars(builtins).keys())}

    def is_taken(self, name: str) -> bool:
        return name in self._reserved

    def arguments(self, symbols: Sequence[str], name: str) -> list[str]:
        return identifiers(symbols, self._reserved, _reads_back)

    def source(self, name: str, arguments: Sequence[str], header: Sequence[str]) -> str:
        listed = ", ".join(arguments)
        docstring = "\n".join(header).replace("\\", "\\\\").replace('"', '\\"')
        blocks = [
            f'"""{docstring}\n"""\n_given = [{listed}]',
            "\n".join(_IMPORTS),
            *map(ast.unparse, self._definitions),
            f"return {ENTRY}(_given)",
        ]
        return f"def {name}({listed}):\n" + textwrap.indent("\n\n".join(blocks), "    ") + "\n"


def _reads_back(name: str) -> bool:
    """Python normalises the letters of a name."""
    return name.isidentifier() and unicodedata.normalize("NFKC", name) == name
