"""`stochgeo export`."""

from argparse import Namespace
from pathlib import Path

from derive.errors import DomainError
from stochgeo.cli.output import print_json
from stochgeo.exporting import export, language_of
from stochgeo.files import write_whole


def run(options: Namespace) -> int:
    language, name = language_of(options.to), options.name
    # MATLAB calls a function by the name of its file.
    named_by_file = language == "matlab" and name is None and (options.output or "").endswith(".m")
    try:
        source = export(options.formula, language, Path(options.output).stem if named_by_file else name)
    except DomainError as error:
        if named_by_file and str(error).startswith("name = "):
            raise DomainError(f"MATLAB calls a function by the name of its file, and {error}") from None
        raise
    if options.output is not None:
        write_whole(options.output, source)
    if options.json:
        print_json({"language": language, "output": options.output, "source": source})
    elif options.output is None:
        print(source.rstrip("\n"))
    return 0
