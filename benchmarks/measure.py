"""The CPU time and peak memory of a whole process."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

HIFST = [sys.executable, "-m", "hifst"]


@dataclass(frozen=True)
class Run:
    cpu: float
    wall: float
    megabytes: float
    output: str
    messages: str


def measure(command: list[str | Path], folder: Path | None = None) -> Run:
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as messages:
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=messages)
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        messages.seek(0)
        said = messages.read().decode(errors="replace")
        if process.returncode:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{said[-2000:]}")
        cpu = usage.ru_utime + usage.ru_stime
        return Run(cpu, wall, usage.ru_maxrss / 1024, output.read().decode(), said)
