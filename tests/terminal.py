#!/usr/bin/env python3
"""Drives `translucid repl` through a pseudo-terminal: tests/terminal.py PATH/TO/translucid"""
import os
import pty
import re
import select
import sys
import tempfile
import time
from pathlib import Path

PATIENCE = 60
UP, LEFT, TAB, CTRL_C, CTRL_D = "\x1b[A", "\x1b[D", "\t", "\x03", "\x04"
ESCAPES = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]|\r")


class Terminal:
    def __init__(self, command: list[str], **environment: str):
        inherited = {name: value for name, value in os.environ.items() if name != "NO_COLOR"}
        self.pid, self.fd = pty.fork()
        if self.pid == 0:
            os.execve(command[0], command, {**inherited, "TERM": "xterm", **environment})
        self.raw = b""

    def expect(self, pattern: str) -> str:
        """Waits for the pattern, and gives all that has been written since the last wait."""
        deadline = time.monotonic() + PATIENCE
        while not re.search(pattern, ESCAPES.sub("", text := self.raw.decode(errors="replace")), re.S):
            if not select.select([self.fd], [], [], max(0, deadline - time.monotonic()))[0]:
                os.kill(self.pid, 9)
                sys.exit(f"expected {pattern!r}, got {text!r}")
            self.raw += os.read(self.fd, 65536)
        self.raw = b""
        return text

    def type(self, keys: str, then: str = "", prompt: str = "tl> ") -> str:
        os.write(self.fd, keys.encode())
        return self.expect(rf"\n{then}.*{re.escape(prompt)}$")

    def end(self) -> None:
        os.write(self.fd, CTRL_D.encode())
        assert os.waitpid(self.pid, 0)[1] == 0


def main(binary: str, folder: Path) -> None:
    def start(**more: str) -> Terminal:
        terminal = Terminal([binary, "repl"], XDG_STATE_HOME=str(folder), **more)
        terminal.expect("tl> $")
        return terminal

    repl = start()
    repl.type("dim n\r")
    repl.type("var doubling = fby.n 1 (doubling *\r", prompt="... ")
    repl.type("2)\r")
    repl.type(f"doub{TAB} @ [n <- 10]\r", "1024\n")
    repl.type(f"{UP}{LEFT}0\r", "1267650600228229401496703205376\n")
    repl.type("var doubling = 7\r")
    repl.type("doubling @ [n <- 10]\r", "7\n")
    repl.type(f":ta{TAB} #.n * #.n over n=1..3\r", ".*1 +4 +9")
    repl.type(":explain doubling + #.n\r", r".*plus\(7, n\)")
    repl.type(":time 6 * 7\r", r"42\n\d\.\d+ s")
    repl.type(":help\r", ".*:load FILE")

    def paste(text: str, then: str) -> None:
        repl.type(f"\x1b[200~{text}\x1b[201~\r", then)

    paste("var early = late + 1 ;;\rvar late = 40 ;;\r%%\rearly + 1 ;;  // a whole program", "42\n")
    paste("var q = 100\rfun cube.x = y * x\rwhere\r  var y = x * x ;;\rend\r\rq + cube.2", "108\n")

    program = folder / "program.tl"
    program.write_text("var kept = 1 ;; var dropped = 2 ;; %% kept + dropped ;;")
    repl.type(f":load {folder}/prog{TAB}\r", "3\n")
    program.write_text("var kept = 10 ;; %% kept ;;")
    repl.type(f":load {program}\r", "10\n")
    repl.type("dropped\r", ".*spundef")

    # The warning tells that the endless demand is about to start.
    os.write(repl.fd, b"asa.n missing (#.n < 0)\r")
    repl.expect("not declared.*spundef")
    time.sleep(0.5)
    repl.type(CTRL_C, ".*while evaluating this")
    repl.type(f"half typed{CTRL_C}")
    repl.type("kept + 1\r", "11\n")
    assert re.search(r"\x1b\[[0-9;]+merror", repl.type("1 + )\r", "error")), "errors are coloured"
    repl.end()

    repl = start(NO_COLOR="1")
    assert not re.search(r"\x1b\[[0-9;]+m", repl.type(f"{UP}\r", r"error.*1 \+ \)")), "NO_COLOR is heeded"
    repl.end()
    print("the REPL works at a terminal")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(os.path.abspath(sys.argv[1]), Path(scratch))
