#!/usr/bin/env python3
"""Explains every answered case of a corpus, and checks the form of each explanation.

eyot itself checks each step against the concrete evaluation of the model, and fails if one is wrong.
"""

import argparse
import json
import resource
import subprocess
import sys
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

Record = dict[str, Any]


def batches(suite: Path) -> dict[tuple[str, ...], list[Record]]:
    """The answered cases of a suite, by the options that they need."""
    grouped: dict[tuple[str, ...], list[Record]] = defaultdict(list)
    for line in (suite / "expected.jsonl").read_text().splitlines():
        case = json.loads(line)
        if case["verdict"] != "error":
            options = (f"--{key}={case[key]}" for key in ("model", "variant", "unroll") if key in case)
            grouped[tuple(options)].append(case)
    return grouped


def run(command: list[str]) -> tuple[list[Record], float]:
    """The JSON lines that a command prints, and the processor time that it takes."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    output = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    return [json.loads(line) for line in output.splitlines()], seconds


def fault(explanation: Record, answer: Record) -> str | None:
    """What is wrong with an explanation, given what `check` says of the same test."""
    if "error" in explanation:
        return str(explanation["error"])
    if explanation["verdict"] != answer["verdict"]:
        return f"explained as {explanation['verdict']}, but checked as {answer['verdict']}"
    if bool(explanation["cases"]) == ("unreachable" in explanation):
        return "it needs either cases or a reason why there are none"
    for case in explanation["cases"]:
        violation = case.get("violation")
        if (violation is None) != (explanation["verdict"] == "allowed"):
            return "a case does not fit the verdict"
        steps = violation["steps"] if violation else case["held"]
        effects = {effect["id"] for instruction in case["instructions"] for effect in instruction["effects"]}
        if any({step["from"], step["to"], *step["through"]} - effects for step in steps):
            return "a step names an effect that is not listed"
        is_closed = steps and all(a["to"] == b["from"] for a, b in zip(steps, steps[1:] + steps[:1]))
        if violation and violation["shape"] == "cycle" and not is_closed:
            return "a cycle does not close"
    return None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="+", type=Path, help="folders that hold an expected.jsonl")
    parser.add_argument("--bin", default="target/release/eyot")
    parser.add_argument("--jobs", default="2")
    parser.add_argument("--timeout", default="60", help="seconds for one test")
    args = parser.parse_args()
    failed = False
    for suite in args.suites:
        tally: Counter[str] = Counter()
        checking = explaining = 0.0
        for options, cases in batches(suite).items():
            files = [str(suite / case["file"]) for case in cases]
            rest = [*options, "--format=json", f"--jobs={args.jobs}", f"--timeout={args.timeout}", *files]
            answers, check_time = run([args.bin, "check", *rest])
            explanations, explain_time = run([args.bin, "explain", *rest])
            checking, explaining = checking + check_time, explaining + explain_time
            for file, explanation, answer in zip(files, explanations, answers, strict=True):
                if "error" in answer:
                    tally["that check does not answer"] += 1
                elif problem := fault(explanation, answer):
                    print(f"{file} {' '.join(options)}: {problem}")
                    tally["wrong"] += 1
                else:
                    tally["explained" if explanation["complete"] else "explained up to the limit on cases"] += 1
        counts = ", ".join(f"{count} {what}" for what, count in tally.most_common())
        print(f"{suite.name}: {counts}; {explaining:.1f} s of processor time, and check {checking:.1f} s", flush=True)
        failed |= tally["wrong"] > 0 or tally["explained"] == 0
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
