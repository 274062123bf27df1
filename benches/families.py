#!/usr/bin/env python3
"""Write families of litmus tests that grow with N, and a kinds.txt with their verdicts under `arm`.

FAMILY-N is correct, so its outcome is forbidden. FAMILY-N-weak has one slip, which allows it.
"""

import argparse
from dataclasses import dataclass, field
from pathlib import Path

AND = " /\\ "
OR = " \\/ "


@dataclass
class Test:
    variant: str = ""
    initial: list[str] = field(default_factory=list)
    threads: list[list[str]] = field(default_factory=list)
    outcome: str = ""

    def add_thread(self, code: list[str], **registers: str) -> None:
        number = len(self.threads)
        self.initial += [f"{number}:{register}={value}" for register, value in registers.items()]
        self.threads.append(code)

    def text(self, name: str) -> str:
        lines = [f"AArch64 {name}"]
        if self.variant:
            lines.append(f"Variant={self.variant}")
        lines += ["{", *(f" {item};" for item in self.initial), "}"]
        lines.append(" | ".join(f"P{number}" for number in range(len(self.threads))) + " ;")
        for row in range(max(len(code) for code in self.threads)):
            lines.append(" | ".join(code[row] if row < len(code) else "" for code in self.threads) + " ;")
        lines.append(f"exists ({self.outcome})")
        return "\n".join(lines) + "\n"


def relay(n: int, weak: bool) -> Test:
    """A message passes down a line of N threads, each with a flag of its own. Can the last miss the data?"""
    test = Test()
    test.add_thread(["MOV W0,#1", "STR W0,[X10]", "STLR W0,[X11]"], X10="data", X11="flag1")
    for thread in range(1, n - 1):
        test.add_thread(["LDAR W0,[X10]", "STLR W0,[X11]"], X10=f"flag{thread}", X11=f"flag{thread + 1}")
    load = "LDR" if weak else "LDAR"
    test.add_thread([f"{load} W0,[X10]", "LDR W5,[X11]"], X10=f"flag{n - 1}", X11="data")
    test.outcome = f"{n - 1}:X0=1{AND}{n - 1}:X5=0"
    return test


def election(n: int, weak: bool) -> Test:
    """N threads each try to swap their own number into one word, so no two are identical. Can two win?"""
    test = Test()
    for thread in range(n):
        if weak and thread == 0:
            claim = ["LDR W0,[X10]", "CBNZ W0,Lost", "STR W5,[X10]", "Lost:"]
        else:
            claim = ["CAS W0,W5,[X10]"]
        test.add_thread([f"MOV W5,#{thread + 1}", *claim], X10="leader")
    another_wins = OR.join(f"{thread}:X0=0" for thread in range(1, n))
    test.outcome = f"0:X0=0{AND}({another_wins})"
    return test


def seqlock(n: int, weak: bool) -> Test:
    """A record of N words is rewritten under a sequence count. Can a reader accept a new word with the old count?"""
    test = Test(initial=[f"int record[{n}]"])
    writer = ["MOV W0,#1", "STR W0,[X10]", "DMB ISHST"]
    reader = ["LDAR W0,[X10]"]
    for word in range(n):
        writer.append(f"STR W0,[X11,#{4 * word}]")
        reader += [f"LDR W6,[X11,#{4 * word}]", "ORR W5,W5,W6"]
    writer += ["MOV W0,#2", "STLR W0,[X10]"]
    if not weak:
        reader.append("DMB ISHLD")
    reader.append("LDR W7,[X10]")
    test.add_thread(writer, X10="sequence", X11="record")
    test.add_thread(reader, X10="sequence", X11="record")
    test.outcome = AND.join(["1:X0=0", "1:X7=0", "1:X5=1"])
    return test


def patch(n: int, weak: bool) -> Test:
    """A thread turns N of its own branches into NOPs, and runs them. Can it still take one?"""
    test = Test(variant="ifetch")
    code = []
    for site in range(n):
        code += [f"ADR X10,Site{site}", "STR W0,[X10]", "DC CVAU,X10", "DSB ISH"]
        if not (weak and site == n // 2):
            code.append("IC IVAU,X10")
    code += ["DSB ISH", "ISB"]
    for site in range(n):
        code += [f"Site{site}:", "B Stale"]
    code += ["MOV W5,#1", "Stale:", "NOP"]
    test.add_thread(code, X0='instr:"NOP"')
    test.outcome = "0:X5=0"
    return test


def unmap(n: int, weak: bool) -> Test:
    """A page is unmapped, and N threads are told to clear their own TLBs. Can one that has done so still read it?"""
    test = Test(variant="vmsa,fatal", initial=["int page=7"])
    test.add_thread(["STR XZR,[X10]", "DSB ISHST", "MOV W0,#1", "STR W0,[X11]"], X10="PTE(page)", X11="told")
    for thread in range(1, n + 1):
        invalidate = "NOP" if weak and thread == 1 else "TLBI VMALLE1"
        code = ["LDR W0,[X11]", "DSB ISH", invalidate, "DSB ISH", "ISB", "LDR W5,[X10]"]
        test.add_thread(code, X10="page", X11="told")
    test.outcome = OR.join(f"({thread}:X0=1{AND}{thread}:X5=7)" for thread in range(1, n + 1))
    return test


FAMILIES = [relay, election, seqlock, patch, unmap]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("sizes", nargs="+", type=int, metavar="N", help="2 or more")
    args = parser.parse_args()
    if min(args.sizes) < 2:
        parser.error("the smallest size is 2")
    args.folder.mkdir(parents=True, exist_ok=True)
    kinds = ""
    for family in FAMILIES:
        for n in args.sizes:
            for weak, suffix, kind in [(False, "", "Forbidden"), (True, "-weak", "Allowed")]:
                name = f"{family.__name__}-{n}{suffix}"
                (args.folder / f"{name}.litmus").write_text(family(n, weak).text(name))
                kinds += f"{name} {kind}\n"
    (args.folder / "kinds.txt").write_text(kinds)


if __name__ == "__main__":
    main()
