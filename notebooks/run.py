"""Run the notebooks, and put their figures in figures/. With --write, renew their outputs and the README's picture."""

import argparse
import base64
import io
import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image
from traitlets.config import Config

from stochgeo.files import write_whole

FOLDER = Path(__file__).parent
FIGURES = FOLDER.parent / "figures"
_SECONDS_A_CELL, _COLOURS = 900, 96


def run(path: Path, write: bool) -> str:
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as folder:
        # The kernel then needs no port.
        config = Config(KernelManager={"transport": "ipc", "ip": f"{folder}/kernel"} if os.name == "posix" else {})
        NotebookClient(notebook, timeout=_SECONDS_A_CELL, record_timing=False, config=config).execute()
    outputs = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())]
    for data in outputs:
        if "text/html" in data or "text/markdown" in data:
            del data["text/plain"]  # No viewer shows it, and for the verdicts it is long.
    pictures = [data for data in outputs if "image/png" in data]
    for number, data in enumerate(pictures, 1):
        png = base64.b64decode(data["image/png"])
        write_whole(FIGURES / f"{path.stem}-{number}.png", png)
        data["image/png"] = base64.b64encode(_with_few_colours(png)).decode()
    if write and path.stem == "tour":
        write_whole(FOLDER.parent / "docs" / "picture.png", base64.b64decode(pictures[0]["image/png"]))
    if write:
        notebook.metadata.pop("language_info", None)
        write_whole(path, nbformat.writes(notebook) + "\n")
    return f"{path.name}: {len(pictures)} figures"


def _with_few_colours(png: bytes) -> bytes:
    """A third of the size, for git's sake."""
    picture = Image.open(io.BytesIO(png)).convert("RGB").quantize(_COLOURS, Image.Quantize.FASTOCTREE)
    picture.save(smaller := io.BytesIO(), "PNG", optimize=True)
    return smaller.getvalue()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path, default=sorted(FOLDER.glob("*.ipynb"), reverse=True))
    parser.add_argument("--write", action="store_true")
    options = parser.parse_args()
    FIGURES.mkdir(exist_ok=True)
    with ProcessPoolExecutor(2) as pool:
        for line in pool.map(partial(run, write=options.write), options.notebooks):
            print(line, flush=True)
