"""Progress and Ctrl+C, on a pseudo-terminal that sends the signal as a real one does."""

import fcntl
import json
import os
import pty
import re
import select
import signal
import struct
import subprocess
import termios
import time
import unittest.mock
from pathlib import Path

from support import HUBWRIGHT, Case

WIDTH = 100
ERASE = "\r\x1b[2K"
LOOP = "activity spin(in x : Real = 0, out y : Real) { y = 0; while true { y = y + x } }\n"
FOR_EVER = ["--max-steps", "1000000000000"]


class Terminal:
    """A command that runs in the foreground of its own terminal."""

    def __init__(self, case, *command):
        self.screen, device = pty.openpty()
        fcntl.ioctl(device, termios.TIOCSWINSZ, struct.pack("4H", 24, WIDTH, 0, 0))
        self.received = b""
        self.process = subprocess.Popen(
            ["env", "--default-signal=INT,TERM,HUP", "setsid", "--ctty", *command],
            cwd=case.folder,
            env=os.environ | {"TERM": "xterm", "NO_COLOR": "1", "TMPDIR": str(case.temporary)},
            **dict.fromkeys(["stdin", "stdout", "stderr"], device),
        )
        os.close(device)
        case.addCleanup(self.close)

    def text(self):
        return self.received.decode(errors="replace")

    def receive(self, deadline):
        if not select.select([self.screen], [], [], max(0, deadline - time.monotonic()))[0]:
            raise AssertionError(f"it goes on, and last showed {self.text()[-500:]!r}")
        try:
            self.received += os.read(self.screen, 4096)
        except OSError:
            return False
        return True

    def expect(self, pattern):
        deadline = time.monotonic() + 120
        while not re.search(pattern, self.text()):
            assert self.receive(deadline), f"it ended without {pattern!r}: {self.text()[-500:]!r}"

    def press_ctrl_c(self):
        os.write(self.screen, b"\x03")

    def end(self):
        """The status that a shell would report."""
        deadline = time.monotonic() + 120
        while self.receive(deadline):
            pass
        status = self.process.wait()
        return 128 - status if status < 0 else status

    def lines(self):
        """What is left to be seen."""
        return [line.rpartition(ERASE)[2] for line in self.text().split("\r\n")]

    def close(self):
        if self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
        os.close(self.screen)


class CtrlC(Case):
    def setUp(self):
        super().setUp()
        self.temporary, self.folder = self.folder / "tmp", self.folder / "project"
        self.temporary.mkdir()
        self.folder.mkdir()
        (self.folder / "hubwright.toml").write_text('[project]\nmodel = "model.hub"\n')

    def start(self, model, *arguments):
        (self.folder / "model.hub").write_text(model)
        self.before = self.contents()
        return Terminal(self, HUBWRIGHT, *arguments)

    def contents(self):
        return {path: path.is_file() and path.read_bytes() for path in self.folder.rglob("*")}

    def interrupt(self, terminal, progress):
        """Waits for that line of progress; then nothing of the work is to be left."""
        terminal.expect(progress)
        terminal.press_ctrl_c()
        self.assertEqual(terminal.end(), 130)
        self.assertEqual(terminal.lines()[-2:], ["note: interrupted; no file was changed", ""])
        self.assertEqual(self.contents(), self.before)
        self.assertEqual(list(self.temporary.iterdir()), [])

    def test_a_run_writes_nothing_of_what_it_has_made(self):
        model = """class Plate { width : mm = 1 }
        instance plate : Plate
        activity go { plate.width = 2; export("out/plate.csv"); let y = spin() }
        """
        terminal = self.start(model + LOOP, "run", "go", *FOR_EVER)
        self.interrupt(terminal, r"\d:\d\d  Running `go`: \d+ steps")
        self.assertEqual(len(terminal.lines()), 2)

    def test_a_simulation_shows_its_time(self):
        model = """@wire("wave -> lag -> scope")
        class Lag : Simulink.Model {
          wave : Simulink.Sine; lag : Simulink.Integrator; scope : Simulink.Scope
        }
        instance lag : Lag
        """
        command = ["simulate", "model.hub", "--stop", "1e8", "--interval", "1e5", "-o", "a.csv"]
        self.interrupt(self.start(model, *command), r"Simulating \[ {20}\] [\d.]+/100000000 s")

    def test_a_family_counts_its_steps(self):
        # Each rule ties an option of the first half to one of the second, so the diagram doubles.
        options = "".join(f"@option o{i} : Boolean\n" for i in range(80))
        rules = "".join(f"@restriction require o{i} == o{i + 40}\n" for i in range(40))
        model = f"class Wide {{\n{options}{rules}}}\ninstance wide : Wide"
        self.interrupt(self.start(model, "variants"), r"Resolving the options: \d+ steps")

    def test_a_large_solve_writes_no_result(self):
        model = """class Cell { x : Real; constraint x + sum(sin((1..1000) * x)) / 1e6 == 1 }
        class Field { cells : Cell[5000] }
        instance field : Field
        """
        self.interrupt(self.start(model, "solve", "-o", "solved.hub"), "Solving")

    def test_a_long_selection_saves_no_pick(self):
        # The objective is no sum, so it has a value for each combination.
        parts = "".join(f"@select ref p{i} : Part\n" for i in range(12))
        product = " * ".join(f"p{i}.size" for i in range(12))
        model = f"class Kit {{\n{parts}@objective cost : Real = sin({product}) }}\n"
        model += "instance kit : Kit\nclass Part { size : Real }\n"
        model += "".join(f"instance part{i} : Part {{ size = {1 + i**0.5} }}\n" for i in range(20))
        self.interrupt(self.start(model, "select", "--save", *FOR_EVER), "Selecting")

    def test_freecad_ends_with_it(self):
        model = "class Ball { body : Sphere { radius = 1 } }\n"
        model += "class Bag { balls : Ball[300] }\ninstance bag : Bag"
        cache = {"HUBWRIGHT_CACHE": str(self.temporary.parent / "cache")}
        self.enterContext(unittest.mock.patch.dict(os.environ, cache))
        terminal = self.start(model, "measure", "--freecad", "--trust")
        terminal.expect("Waiting for FreeCAD")
        tasks = Path(f"/proc/{terminal.process.pid}/task")
        [id] = [id for path in tasks.glob("*/children") for id in path.read_text().split()]
        self.interrupt(terminal, "")
        self.assertTrue(has_ended(id))

    def test_a_program_that_ignores_it_goes_with_all_that_it_started(self):
        ids = self.temporary.parent / "ids"
        (self.folder / "solver").write_text(
            f"#!/bin/sh\ntrap '' INT\n(sleep 600 & echo $! >>{ids})\n"
            f"cd /; sleep 600 &\necho $! $$ >>{ids}\nmv {ids} {ids}.all\nwait\n"
        )
        (self.folder / "solver").chmod(0o755)
        model = """class Beam { @program(["./solver"]) operation bend(out sag : mm) }
        instance beam : Beam
        @abstractTask activity size() { }
        @production(size) @tool activity by_solver() { bend(beam) }
        @process activity design() { size() }
        """
        terminal = self.start(model, "plan", "--trust")
        terminal.expect("Planning `design`.* > Waiting for")
        ids, deadline = ids.with_suffix(".all"), time.monotonic() + 120
        while not ids.exists():
            terminal.receive(deadline)
        self.assertEqual(len(list(self.temporary.iterdir())), 1)
        self.interrupt(terminal, "")
        self.assertEqual([has_ended(id) for id in ids.read_text().split()], [True] * 3)

    def test_a_program_that_dies_of_it_is_no_reason_to_try_another(self):
        model = """class Beam { sag : mm; @program(["sleep", "600"]) operation bend(out sag : mm) }
        instance beam : Beam
        @abstractTask activity size() { }
        @production(size) @tool activity by_solver() { bend(beam) }
        @production(size) @tool activity by_guess() { beam.sag = 1 }
        @process activity design() { size() }
        """
        self.interrupt(self.start(model, "plan", "--trust"), "Waiting for")

    def test_a_kill_or_a_hangup_clears_up_too(self):
        model = """class Beam { @program(["sleep", "600"]) operation bend(out sag : mm) }
        instance beam : Beam
        activity go { bend(beam) }
        """
        for number in signal.SIGTERM, signal.SIGHUP:
            terminal = self.start(model, "run", "go", "--trust")
            terminal.expect("Waiting for")
            self.assertEqual(len(list(self.temporary.iterdir())), 1)
            terminal.process.send_signal(number)
            self.assertEqual(terminal.end(), 130)
            self.assertIn("note: interrupted; no file was changed", terminal.lines())
            self.assertEqual(list(self.temporary.iterdir()), [])

    def test_a_write_under_way_is_finished(self):
        model = """class Plate { width : mm = 1 }
        instance plate : Plate
        activity go { for i in 1..40 { export("out/" + i + ".csv") } }
        """
        terminal = self.start(model, "run", "go")
        while not (self.folder / "out").exists() and terminal.process.poll() is None:
            time.sleep(0.001)
        terminal.press_ctrl_c()
        # On a fast disk it may have ended first.
        self.assertIn(terminal.end(), [130, 0])
        written = {path.name for path in (self.folder / "out").iterdir()}
        self.assertEqual(written, {f"{i}.csv" for i in range(1, 41)})
        self.assertEqual(list(self.folder.glob(".hubwright/journal*")), [])

    def test_a_sweep_keeps_its_points(self):
        model = "activity slow(in x : Real, out y : Real) { for i in 1..300 { y = x + i } }"
        sweep = ["sweep", "slow", "--vary", "x=1:100000:1", "-o", "s.csv"]
        for earlier in "", r"(?s)An earlier run has done [1-9].*":
            terminal = self.start(model, *sweep)
            terminal.expect(earlier + r"Sweeping \[.{20}\] [1-9]\d*/100000 points, [\d:]+ left")
            terminal.press_ctrl_c()
            self.assertEqual(terminal.end(), 130)
            self.assertIn("to go on with only those", terminal.text())
            self.assertFalse((self.folder / "s.csv").exists())

    def test_a_second_one_does_not_wait_for_a_point(self):
        command = ["optimize", "spin", "--minimize", "y", "--vary", "x=0:1", *FOR_EVER]
        terminal = self.start(LOOP, *command)
        terminal.expect("Optimizing")
        terminal.press_ctrl_c()
        self.interrupt(terminal, "Ctrl\\+C again")

    def test_waiting_for_saves_shows_no_progress(self):
        model = "class Plate { width : mm = 1 }\ninstance plate : Plate"
        for command in "watch", "serve":
            self.interrupt(self.start(model, command), r"Ctrl\+C stops\.\s+$")

    def test_a_shell_leaves_its_loop_and_json_is_still_one_object(self):
        (self.folder / "model.hub").write_text(LOOP)
        script = 'for i in 1 2; do "$0" run spin --json "$@" >$i.json; done'
        terminal = Terminal(self, "bash", "-c", script, HUBWRIGHT, *FOR_EVER)
        terminal.expect("Running")
        terminal.press_ctrl_c()
        self.assertEqual(terminal.end(), 130)
        self.assertFalse((self.folder / "2.json").exists())
        [note] = json.loads((self.folder / "1.json").read_text())["diagnostics"]
        self.assertEqual(note["message"], "interrupted; no file was changed")


def has_ended(id):
    """A killed process ends only when it next gets a core, which on a busy machine takes a while."""
    deadline = time.monotonic() + 10
    try:
        while Path(f"/proc/{id}/stat").read_text().rpartition(")")[2].split()[0] != "Z":
            if time.monotonic() > deadline:
                return False
            time.sleep(0.02)
    except OSError:
        pass
    return True
