"""Run the tutorials, and keep the pictures that they save: python docs/tools/draw_figures.py."""

import contextlib
import re
import shutil
import tempfile
from pathlib import Path

import matplotlib

DOCS = Path(__file__).resolve().parents[1]

if __name__ == "__main__":
    matplotlib.use("agg")
    matplotlib.rcParams["savefig.dpi"] = 80
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for page in ("tutorial.md", "many-networks.md", "panels.md", "valued-ties.md"):
            text = (DOCS / page).read_text(encoding="utf-8")
            exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), {})
        for picture in Path().glob("*.png"):
            shutil.copy(picture, DOCS / "figures")
