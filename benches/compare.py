#!/usr/bin/env python3
"""Time eyot, beside herd7 if that is given, on folders of litmus tests, and print tables in Markdown.

A folder is timed as one batch. One that families.py wrote is timed test by test, and plotted against N.
"""
import argparse
import math
import re
import resource
import subprocess
from collections import defaultdict
from pathlib import Path

GROWING = re.compile(r"([a-z]+)-(\d+)(-weak)?")
COLOURS = {"eyot": "#0b6bcb", "herd7": "#c2410c"}
Curves = dict[str, dict[str, dict[int, float]]]  # family, tool, N: seconds


def cpu_seconds(argv: list[str], limit: float | None = None) -> float | None:
    """User and system time of one run, or None if it gave no answer within the limit."""
    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = used()
    try:
        done = subprocess.run(argv, capture_output=True, timeout=limit, check=False)
    except subprocess.TimeoutExpired:
        return None
    answered = done.returncode == 0 and done.stdout
    return used() - before if limit is None or answered else None


def suite_row(folder: Path, tests: list[Path], args: argparse.Namespace) -> str:
    files = [str(test) for test in tests[:: args.every]]
    columns = [f"`{folder}`", str(len(files))]
    for command, speedcheck in (("check", "fast"), ("states", "false")):
        ours = cpu_seconds([args.eyot, command, "--variant", args.variant, *files])
        columns.append(f"{ours:.2f} s")
        if args.herd7:
            variant = ["-variant", args.variant] if args.variant else []
            theirs = cpu_seconds([args.herd7, "-speedcheck", speedcheck, *variant, *files])
            columns += [f"{theirs:.1f} s", f"{theirs / ours:.1f}×"]
    return row(columns)


def row(columns: list[str]) -> str:
    return "| " + " | ".join(columns) + " |"


def heading(columns: list[str]) -> str:
    return row(columns) + "\n" + row(["---"] * len(columns))


def growth(tests: list[Path], commands: dict[str, list[str]], limit: float) -> Curves:
    """The time of the slower version at each size, up to the first size that a tool fails."""
    sizes: dict[str, dict[int, list[Path]]] = defaultdict(lambda: defaultdict(list))
    for test in tests:
        if name := GROWING.fullmatch(test.stem):
            sizes[name[1]][int(name[2])].append(test)
    return {
        family: {tool: curve(sizes[family], command, limit) for tool, command in commands.items()}
        for family in sorted(sizes)
    }


def curve(sizes: dict[int, list[Path]], command: list[str], limit: float) -> dict[int, float]:
    slowest: dict[int, float] = {}
    for n, versions in sorted(sizes.items()):
        times = []
        for version in versions:
            time = cpu_seconds([*command, str(version)], limit)
            if time is None:
                return slowest
            times.append(time)
        slowest[n] = max(times)
    return slowest


def plot(curves: Curves) -> str:
    """One log-log panel for each family."""
    width, height, left, top = 190, 200, 50, 30
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" width="{left + width * len(curves)}" height="{top + height + 55}" '
             'font-family="sans-serif" font-size="11"><rect width="100%" height="100%" fill="white"/>']

    def y(seconds: float) -> float:
        return top + height * (2 - math.log10(max(seconds, 0.001))) / 5

    for index, (family, tools) in enumerate(curves.items()):
        start = left + index * width

        def x(n: int) -> float:
            return start + 10 + (width - 40) * (math.log2(n) - 1) / 8

        parts.append(f'<text x="{x(32):.0f}" y="18" text-anchor="middle" font-weight="bold">{family}</text>')
        for seconds in (0.001, 0.01, 0.1, 1, 10, 100):
            parts.append(f'<path d="M{start} {y(seconds):.0f}h{width - 20}" stroke="#ddd"/>')
            if index == 0:
                parts.append(f'<text x="{left - 5}" y="{y(seconds) + 4:.0f}" text-anchor="end">{seconds} s</text>')
        parts += [f'<text x="{x(n):.0f}" y="{top + height + 15}" text-anchor="middle">{n}</text>' for n in (2, 8, 32, 128, 512)]
        for tool, times in tools.items():
            points = [(round(x(n)), round(y(seconds))) for n, seconds in times.items()]
            line = " ".join(f"{a},{b}" for a, b in points)
            parts.append(f'<polyline points="{line}" fill="none" stroke="{COLOURS[tool]}" stroke-width="2"/>')
            parts += [f'<circle cx="{a}" cy="{b}" r="3" fill="{COLOURS[tool]}"/>' for a, b in points]
    legend = "".join(f'<tspan dx="14" fill="{colour}">● {tool}</tspan>' for tool, colour in COLOURS.items())
    return "\n".join([*parts, f'<text x="{left}" y="{top + height + 42}">CPU time against N{legend}</text>', "</svg>\n"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--eyot", default="target/release/eyot")
    parser.add_argument("--herd7", metavar="PROGRAM")
    parser.add_argument("--variant", default="", help="for both tools, in a batch")
    parser.add_argument("--every", type=int, default=1, help="time every Nth test of a batch")
    parser.add_argument("--limit", type=float, default=60, help="seconds for one test of a family")
    parser.add_argument("--plot", type=Path, help="write the families' plot here, as SVG")
    args = parser.parse_args()
    tests = {folder: sorted(folder.rglob("*.litmus")) for folder in args.folders}
    for folder in args.folders:
        if not tests[folder]:
            parser.error(f"{folder} holds no .litmus file")
    families = [folder for folder in tests if all(GROWING.fullmatch(test.stem) for test in tests[folder])]
    if suites := [folder for folder in tests if folder not in families]:
        timed = ["`check`", "herd7, fast", "Ratio", "`states`", "herd7", "Ratio"] if args.herd7 else ["`check`", "`states`"]
        print(heading(["Suite", "Tests", *timed]))
        for folder in suites:
            print(suite_row(folder, tests[folder], args), flush=True)
    if families:
        commands = {"eyot": [args.eyot, "check"]}
        if args.herd7:
            commands["herd7"] = [args.herd7, "-speedcheck", "fast"]
        curves = growth([test for folder in families for test in tests[folder]], commands, args.limit)
        print("\n" + heading(["Family", *(f"{tool}'s largest N" for tool in commands)]))
        for family, tools in curves.items():
            best = (f"{max(times)} in {times[max(times)]:.2f} s" if times else "none" for times in tools.values())
            print(row([f"`{family}`", *best]))
        if args.plot:
            args.plot.write_text(plot(curves))


if __name__ == "__main__":
    main()
