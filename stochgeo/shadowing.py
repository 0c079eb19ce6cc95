"""Our three other packages have common names, so a user's own file may be imported in place of one."""

import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("derive", "numeric", "proofs_check")


def require_own_packages() -> None:
    """Import them now, so that a later change of folder does no harm. The command ends as on any bad input."""
    for name in _PACKAGES:
        if (shadow := _shadow_of(name)) is not None:
            message = f"{shadow} hides stochgeo's own package {name!r}; rename it, or work in another folder"
            if not _is_command():
                raise ImportError(message, name=name, path=shadow)
            print(f"stochgeo: {message}", file=sys.stderr)
            raise SystemExit(2)
        import_module(name)


def _shadow_of(name: str) -> str | None:
    """The file or folder that Python finds in place of ours. It is never run."""
    ours = Path(__file__).parents[1] / name
    try:
        spec = find_spec(name)
    except ValueError:
        return repr(sys.modules[name])
    if spec is None:
        return None
    if spec.origin is not None:
        found = Path(spec.origin)
        if found.resolve() == (ours / "__init__.py").resolve():
            return None
        return str(found.parent if found.stem == "__init__" else found)
    # A folder without __init__.py comes first only in an editable install, and hides only the names that it holds.
    folders = [Path(each) for each in spec.submodule_search_locations or () if Path(each).resolve() != ours.resolve()]
    names = [each.stem for each in ours.iterdir() if not each.name.startswith("_")]
    clashes = (folder / (stem + suffix) for folder in folders for stem in names for suffix in (".py", ""))
    return next((str(path) for path in clashes if (path.is_file() if path.suffix else path.is_dir())), None)


def _is_command() -> bool:
    """While `python -m` imports its package, the program's name is "-m"."""
    program, *arguments = sys.argv or [""]
    if program == "-m":
        return sys.orig_argv[-len(arguments) - 1].endswith("stochgeo")
    return Path(program).name.lower() in ("stochgeo", "stochgeo.exe")
