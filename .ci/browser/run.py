#!/usr/bin/env python3
"""Opens eyot's pages in headless Chromium, and gives its SVG and dot to readers of those formats.

Usage: run.py [EYOT]. It needs `chromium` and `dot`.
"""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

ODD = "<b>&amp;</pre></script><img/>'\\N\""
ODD_TEST = f"AArch64 a{ODD}\n{{ 0:X1=x; }}\nP0;\nSTR W0,[X1];\nLDR W2,[X1];\nexists (0:X2=0)\n"
ODD_MODEL = f'""\nlet both = (* {ODD} " *) [M]; (po | po^-1); [M]\nacyclic both\n'
PAGES = [
    ["explain", "MP+dmb.sy+addr", "SM+cachesync-isb", "tlb-shootdown", "IRIW", "IRIW+addrs"],
    ["explain", "RCU-MP+dsb.st", "RCU-MP", "--model=exceptions-isca25"],
    ["explain", "patch-and-publish", "--show=all"],
    ["explain", "MP", "SM", "--model=iflat"],
    ["diff", "MP", "--against=sc"],
    ["check", "SB", "CoRR", "MP"],
]


def output(command: list[str], given: str | None = None) -> str:
    return subprocess.run(command, input=given, capture_output=True, text=True, check=False, timeout=300).stdout


def browse(page: str, folder: Path, is_light: bool) -> list[str]:
    """What check.js finds wrong with a page."""
    file = folder / "page.html"
    script = (Path(__file__).parent / "check.js").read_text()
    file.write_text(page.replace("</body>", f"<script>{script}</script></body>"))
    offline = ["--disable-background-networking", "--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags = ["--headless", "--no-sandbox", "--window-size=1500,1000", f"--user-data-dir={folder / 'profile'}", *offline]
    dom = output(["chromium", *flags, *([] if is_light else ["--force-dark-mode"]), "--dump-dom", file.as_uri()])
    report = re.search(r"<body>(%7B[^<\s]*)", dom)
    if report is None:
        return ["the page did not run"]
    found = json.loads(unquote(report[1]))
    expectations = [(found["checks"] > 5, "the page is empty"), (found["isLight"] == is_light, "the colours are wrong")]
    return [*found["faults"], *(fault for holds, fault in expectations if not holds)]


def main() -> int:
    eyot = sys.argv[1] if len(sys.argv) > 1 else "target/release/eyot"
    faults: list[str] = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "odd.litmus").write_text(ODD_TEST)
        (folder / "odd.cat").write_text(ODD_MODEL)
        odd = ["explain", str(folder / "odd.litmus"), f"--model={folder / 'odd.cat'}"]
        for index, arguments in enumerate([*PAGES, odd]):
            page = output([eyot, *arguments, "--format=html"])
            faults += [f"{' '.join(arguments)}: {fault}" for fault in browse(page, folder, is_light=index % 2 == 0)]
        drawn = output([eyot, *odd, "--format=svg"])
        through_dot = output(["dot", "-Tsvg"], output([eyot, *odd, "--format=dot"]))
        for what, svg in [("svg", drawn), ("dot", through_dot)]:
            if not any(ODD in (element.text or "") for element in ElementTree.fromstring(svg).iter()):
                faults.append(f"{what}: the test's name does not survive")
    print("\n".join(faults) or "the pages and pictures are sound")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
