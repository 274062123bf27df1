#!/usr/bin/env python3
"""Runs ./dev on a machine that seems to lack everything. Its installers are stand-ins that only keep a log."""

import os
import pty
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

DEV = str(Path(__file__).resolve().parent.parent / "dev")
LOG_THE_CALL = 'echo "${0##*/} $*" >> "$HOME/log"'
STAND_INS = {
    "id": "echo 1000",
    "apt-get": "exit 1",
    "sudo": f"{LOG_THE_CALL}; cat",
    # What it prints is the installer of Rust.
    "curl": f"{LOG_THE_CALL}; echo 'cp \"$HOME/cargo\" \"$HOME/bin\"'",
}


def write_script(path: Path, body: str) -> None:
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)


class Dev(unittest.TestCase):
    def setUp(self) -> None:
        self.home = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.bin = self.home / "bin"
        self.bin.mkdir()
        for name in ("sh", "dirname", "cat", "cp"):
            (self.bin / name).symlink_to(shutil.which(name))
        for name, body in STAND_INS.items():
            write_script(self.bin / name, body)
        write_script(self.home / "cargo", f"{LOG_THE_CALL}; [ -t 0 ] || cat")
        (self.home / "log").touch()
        self.environment = {"HOME": str(self.home), "PATH": str(self.bin)}

    def called(self) -> list[str]:
        return [line.split()[0] for line in (self.home / "log").read_text().splitlines()]

    def without_terminal(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            [DEV, *arguments], env=self.environment, input="a test", capture_output=True, text=True, check=False
        )

    def on_terminal(self, typed: str) -> tuple[int, str]:
        """The exit status, and what the terminal showed."""
        child, terminal = pty.fork()
        if child == 0:
            os.execve(DEV, [DEV, "test"], self.environment)
        os.write(terminal, typed.encode())
        shown = b""
        try:
            while more := os.read(terminal, 1024):
                shown += more
        except OSError:  # Linux reports a closed terminal so.
            pass
        _, status = os.waitpid(child, 0)
        os.close(terminal)
        return os.waitstatus_to_exitcode(status), shown.decode()

    def test_with_no_terminal_it_goes_ahead_and_leaves_standard_input_to_eyot(self) -> None:
        run = self.without_terminal("eyot", "check", "-")
        self.assertEqual((run.returncode, run.stdout), (0, "a test"))
        self.assertEqual(self.called(), ["sudo", "sudo", "curl", "cargo"])
        self.assertRegex(run.stderr, r"libz3-dev.* g\+\+-aarch64-linux-gnu")
        self.assertNotIn("Go ahead?", run.stderr)

    def test_a_wrong_command_installs_nothing(self) -> None:
        self.assertEqual((self.without_terminal("--help").returncode, self.called()), (2, []))

    def test_a_terminal_is_shown_the_command_and_the_default_is_no(self) -> None:
        status, shown = self.on_terminal("\n")
        self.assertEqual((status, self.called()), (2, []))
        self.assertRegex(shown, r"sudo .*libz3-dev.*\s+Go ahead\?")

    def test_rustup_is_asked_about_apart(self) -> None:
        status, shown = self.on_terminal("y\nn\n")
        self.assertEqual((status, self.called()), (2, ["sudo", "sudo"]))
        self.assertRegex(shown, r"rustup.*\s+Go ahead\?")

    def test_yes_installs_and_runs(self) -> None:
        status, _ = self.on_terminal("y\nYes\n")
        self.assertEqual((status, self.called()), (0, ["sudo", "sudo", "curl", "cargo"]))


if __name__ == "__main__":
    unittest.main()
