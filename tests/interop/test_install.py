"""Both ways of installing give a program that runs every example, far from any checkout."""

import json
import os
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path

from support import ROOT, Case

# The most that a registry commonly takes.
LARGEST_CRATE = 10 * 1000 * 1000


def link_or_copy(source, target):
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)


def borrow_dependencies(source, target):
    """Gives a new target folder the other people's crates that `source` has compiled.

    Our own are left out, so each build compiles them from what it was given, and the program that
    other tests are running stays as it is. Cargo rewrites some small files in place, so only the
    libraries are linked.
    """
    ours = shutil.ignore_patterns("hubwright*", "libhubwright*", "cli-*")
    for part in (".fingerprint", "build", "deps"):
        if (source / "debug" / part).is_dir():
            shutil.copytree(
                source / "debug" / part,
                target / "debug" / part,
                ignore=ours,
                copy_function=lambda old, new: (
                    link_or_copy if old.endswith((".rlib", ".rmeta", ".so")) else shutil.copy2
                )(old, new),
            )


class Install(Case):
    def setUp(self):
        super().setUp()
        compiled = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve()
        compiled.mkdir(exist_ok=True)
        self.target = Path(self.enterContext(tempfile.TemporaryDirectory(dir=compiled)))
        borrow_dependencies(compiled, self.target)
        self.repository = self.commit_working_tree()

    def commit_working_tree(self):
        """A repository with what `git add --all` would commit, so that nothing ignored helps."""
        repository = self.folder / f"hubwright-{self.folder.name}"
        listing = ("ls-files", "-z", "--cached", "--others", "--exclude-standard")
        for name in self.execute("git", "-C", ROOT, *listing).stdout.split("\0"):
            if (ROOT / name).is_file():
                (repository / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(ROOT / name, repository / name, follow_symlinks=False)
        git = ("git", "-C", repository, "-c", "user.name=test", "-c", "user.email=test@invalid")
        self.execute(*git, "init", "--quiet")
        self.execute(*git, "add", "--all")
        self.execute(*git, "commit", "--quiet", "--no-gpg-sign", "--no-verify", "--message=All")
        return repository

    def cargo(self, *arguments, folder):
        # These hold only for our own crates, so the borrowed ones stay fresh.
        quick = {"CARGO_INCREMENTAL": "0", "CARGO_PROFILE_DEV_DEBUG": "false"}
        arguments += ("--config=profile.dev.package.hubwright-metamodel.opt-level=0",)
        environment = os.environ | quick | {"CARGO_TARGET_DIR": str(self.target)}
        done = subprocess.run(
            ["cargo", *arguments],
            cwd=folder,
            env=environment,
            capture_output=True,
            text=True,
            timeout=1500,
            check=False,
        )
        self.assertEqual(done.returncode, 0, f"cargo {arguments}\n{done.stderr}")

    def forget_clone(self):
        """Removes what Cargo keeps of our repository, whose name no other has."""
        home = Path(os.environ.get("CARGO_HOME", Path.home() / ".cargo"))
        for clone in home.glob(f"git/*/{self.repository.name}-*"):
            shutil.rmtree(clone)

    def run_every_example(self, program):
        """The sources are gone by now, so the program has only what is built into it."""
        examples = json.loads(self.execute(program, "new", "--list", "--json").stdout)["examples"]
        shipped = sorted(it.parent.name for it in ROOT.glob("models/*/hubwright.toml"))
        self.assertEqual(sorted(examples), shipped)
        for name in examples:
            with self.subTest(name):
                self.execute(program, "new", name, "--example", name)
                tracked = self.execute("git", "-C", ROOT / "models" / name, "ls-files", "-z").stdout
                lost = [it for it in tracked.split("\0") if not (self.folder / name / it).exists()]
                self.assertEqual(lost, [])
                self.execute(program, "-C", name, "run")

    def test_from_git(self):
        self.addCleanup(self.forget_clone)
        source = ("--git", self.repository.as_uri())
        self.cargo("install", "--locked", "--debug", *source, "--root", "usr", folder=self.folder)
        shutil.rmtree(self.repository)
        self.forget_clone()
        self.run_every_example(self.folder / "usr/bin/hubwright")

    def package(self):
        """Each crate that `cargo package` makes, unpacked, by its name."""
        self.cargo("package", "--workspace", "--locked", "--no-verify", folder=self.repository)
        shutil.rmtree(self.repository)
        crates = {}
        for archive in (self.target / "package").glob("*.crate"):
            self.assertLess(archive.stat().st_size, LARGEST_CRATE, archive.name)
            with tarfile.open(archive) as packed:
                packed.extractall(self.folder / "crates")
            crates[archive.stem.rsplit("-", 1)[0]] = self.folder / "crates" / archive.stem
        for crate in crates.values():
            for licence in ("LICENSE-MIT", "LICENSE-APACHE"):
                self.assertEqual((crate / licence).read_bytes(), (ROOT / licence).read_bytes())
        return crates

    def test_from_packaged_crates(self):
        crates = self.package()
        program = crates.pop("hubwright")
        # The unpacked crates stand in for the registry, which has yet to get them.
        patches = [f"--config=patch.crates-io.{name}.path='{it}'" for name, it in crates.items()]
        self.cargo("build", "--offline", *patches, folder=program)
        shutil.rmtree(self.folder / "crates")
        self.run_every_example(self.target / "debug/hubwright")
