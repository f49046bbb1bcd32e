"""Installs each argument into a new environment, and runs the demo and the tutorial there."""

import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path

from snippets import ROOT, run_page


def seconds(folder: Path, *arguments: str) -> float:
    start = time.perf_counter()
    subprocess.run([folder / "bin/hifst", *arguments], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


for source in sys.argv[1:]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        venv.create(folder, with_pip=True)
        subprocess.run([folder / "bin/python", "-m", "pip", "install", "-q", source], check=True)
        demo, quickest = seconds(folder, "demo"), min(seconds(folder, "--help") for _ in range(3))
        run_page(ROOT / "docs/tutorial.md", folder / "bin/python", folder)
        print(f"{source}: demo {demo:.1f} s, --help {quickest:.2f} s, and the tutorial runs")
