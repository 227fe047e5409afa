"""`sweep --slurm` on a real Slurm."""

import os
import subprocess
from unittest import mock

import slurm
from support import HUBWRIGHT, Case

# The program logs each point, and does to it what a file named after the point says.
MODEL = """
class Rig {
  x : Integer = 0
  y : Real
  root : Real = sqrt(y - 2)
  @program(["sh", "point.sh", "{{ x }}"]) operation measure_it(in x : Integer, out y : Real)
}
instance rig : Rig
activity design { measure_it(rig) }
"""

PROGRAM = """
echo "$1" >> "$MARKS/log"
if rm "$MARKS/crash $1" 2>/dev/null; then kill -KILL $PPID; fi
while [ -e "$MARKS/hold $1" ]; do sleep 0.1; done
echo "y = $(($1 * $1))"
"""

SWEEP = ["sweep", "design", "--trust", "--vary", "rig.x=2:9", "--observe", "rig.root"]


class Cluster(Case):
    @classmethod
    def setUpClass(cls):
        cls.enterClassContext(mock.patch.dict(os.environ, cls.enterClassContext(slurm.cluster())))

    def setUp(self):
        super().setUp()
        self.marks = self.folder
        self.enterContext(mock.patch.dict(os.environ, MARKS=str(self.marks)))
        self.folder = self.folder / "it's 100% odd"
        self.folder.mkdir()
        (self.folder / "hubwright.toml").write_text('[project]\nmodel = "model.hub"\n')
        (self.folder / "model.hub").write_text(MODEL)
        (self.folder / "point.sh").write_text(PROGRAM)

    def evaluated(self):
        log = self.marks / "log"
        return sorted(map(int, log.read_text().split())) if log.exists() else []

    def wait_for(self, point):
        slurm.wait_until(lambda: point in self.evaluated(), lambda: str(self.evaluated()))

    def test_the_table_is_that_of_a_local_run(self):
        sweep = ["sweep", "--vary", "rig.y=normal(4, 2)", "--monte-carlo", "200"]
        found = self.ask(*sweep, "--slurm", "--tasks", "3", "-o", "cluster.csv", status=1)
        local = self.ask(*sweep, "--rerun", "-o", "local.csv", status=1)
        self.assertEqual((len(found["jobs"]), found["missing"], local["resumed"]), (1, 0, 0))
        self.assertTrue(0 < found["failed"] < 100)
        tables = [(self.folder / name).read_bytes() for name in ["cluster.csv", "local.csv"]]
        self.assertEqual(*tables)
        job = self.execute("scontrol", "show", "job", found["jobs"][0]).stdout
        self.assertEqual(job.count("JobState=COMPLETED"), 3, job)

    def test_only_what_a_dead_task_left_is_submitted_again(self):
        (self.marks / "crash 7").touch()
        done = self.hubwright(*SWEEP, "--slurm", "--tasks", "2", "-o", "cluster.csv")
        self.assertIn("8 of 8 points", done.stderr)
        self.assertIn("2 of 8 points", done.stderr)
        self.assertEqual(self.evaluated(), [2, 3, 4, 5, 6, 7, 7, 8, 9])
        self.hubwright(*SWEEP, "--rerun", "-o", "local.csv")
        tables = [(self.folder / name).read_bytes() for name in ["cluster.csv", "local.csv"]]
        self.assertEqual(*tables)

    def test_a_running_job_is_joined_and_a_cancelled_one_is_not_renewed(self):
        (self.marks / "hold 5").touch()
        sweep = [*SWEEP, "--slurm", "--tasks", "1"]
        [job] = self.ask(*sweep, "--detach")["jobs"]
        self.wait_for(5)
        with subprocess.Popen(
            [HUBWRIGHT, *sweep], cwd=self.folder, stderr=subprocess.PIPE, text=True
        ) as waiting:
            self.assertTrue(any(f"Job {job} is at work" in line for line in waiting.stderr))
            self.execute("scancel", job)
            self.assertIn("was cancelled", waiting.stderr.read())
        self.assertEqual(waiting.returncode, 1)

        (self.marks / "hold 5").unlink()
        found = self.ask(*sweep)
        self.assertEqual((found["resumed"], found["ok"]), (3, 8))
        self.assertEqual(self.evaluated(), [2, 3, 4, 5, 5, 6, 7, 8, 9])

    def test_a_refusal_is_quoted(self):
        done = self.hubwright(*SWEEP, "--slurm", "--sbatch=--partition=none", status=2)
        self.assertIn("invalid partition", done.stderr)
        done = self.hubwright(*(word for word in SWEEP if word != "--trust"), "--slurm", status=1)
        self.assertIn("--trust", done.stderr)
        self.assertEqual(self.evaluated(), [])
