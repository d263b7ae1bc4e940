"""Checks the manual's Python examples with mypy as a user has it: without this project's settings.

Arguments go to mypy. An error has the line number of its page.
"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from run_examples import BLOCK, PAGES, ROOT


def code_of(page):
    text, lines = page.read_text("utf-8"), []
    for block in BLOCK.finditer(text):
        if block[1] == "python":
            lines += [""] * (text.count("\n", 0, block.start(2)) - len(lines))
            lines += block[2].splitlines()
    return "\n".join(lines)


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        for page in PAGES:
            name = "_".join(page.relative_to(ROOT).with_suffix("").parts).replace("-", "_")
            Path(folder, f"{name}.py").write_text(code_of(page), "utf-8")
        command = [sys.executable, "-m", "mypy", folder, "--config-file="]
        command += ["--cache-dir=.mypy_cache/manual", "--follow-imports=silent"]
        command += ["--disable-error-code=import-untyped"]  # Pyomo has no types
        sys.exit(subprocess.run([*command, *sys.argv[1:]], cwd=ROOT, check=False).returncode)
