#!/usr/bin/env python3
"""Runs ../shared/programs/run in full for two threads, but for the cases that .ci/conform-except lists."""

import subprocess
import sys
from pathlib import Path

PREFIX = "programs/"


def excepted() -> set[str]:
    """Such as `peterson.c[clang-llsc]`, which stands for the build with and without -DBUG."""
    lines = Path(__file__).with_name("conform-except").read_text().splitlines()
    return {line.split()[0].removeprefix(PREFIX) for line in lines if line.startswith(PREFIX)}


def case_of(failure: str) -> str:
    _, file, build = failure.split()[:3]
    return f"{file}[{build.strip('[]:')}]"


def main() -> int:
    run = subprocess.run(["../shared/programs/run"], capture_output=True, text=True, check=False)
    print(run.stdout + run.stderr, end="")
    lines = run.stdout.splitlines()
    failed = {case_of(line) for line in lines if line.startswith("FAIL ")}
    has_finished = bool(lines) and " passed, " in lines[-1]
    if failed & excepted():
        print(f"excepted: {', '.join(sorted(failed & excepted()))}")
    return 0 if has_finished and failed <= excepted() else 1


if __name__ == "__main__":
    sys.exit(main())
