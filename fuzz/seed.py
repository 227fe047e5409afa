"""Fills fuzz/corpus with first inputs, and a dictionary, for each target.

Usage: python3 fuzz/seed.py [PROGRAM]

The inputs are the project's fixtures and examples, the texts in its tests and docs, fuzz/seeds, and
what PROGRAM (by default target/debug/hubwright) writes from them. src/bundle.rs gives their form.
"""

import hashlib
import io
import re
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

Bundle = list[tuple[str, bytes]]

ROOT = Path(__file__).resolve().parent.parent
CORPUS = ROOT / "fuzz" / "corpus"
LARGEST_INPUT = 24_000

# Each target's extensions, and the sources that hold its keywords.
TARGETS = {
    "apm": ("aps api", "transformers/src/apm"),
    "csv": ("csv tsv", "transformers/src/sheet/delimited transformers/src/sheet/table"),
    "lock": ("lock", "project/src/sync"),
    "matlab": ("m", "transformers/src/matlab"),
    "notation": ("hub", "metamodel/src/notation metamodel/src/expr analysis/src/equations"),
    "replies": ("freecad log matlab slurm", "project/src/cad project/src/programs"),
    "requests": ("txt fcstd", "project/src transformers/src/cad_text transformers/src/scripts"),
    "scenes": ("wrl wrz stl", "transformers/src/vrml transformers/src/stl"),
    "simulink": ("mdl slx", "transformers/src/simulink"),
    "step": ("stp exp", "transformers/src/step transformers/src/express"),
    "workbook": ("xlsx ods", "transformers/src/sheet"),
    "xmi": ("uml xmi mdzip", "metamodel/src/xmi"),
}

# What tells the format of a text, its extension, and what a fragment needs around it.
STEP = (
    "ISO-10303-21;HEADER;FILE_SCHEMA(('S'));ENDSEC;DATA;\n",
    "\nENDSEC;END-ISO-10303-21;\n",
)
SIGNS = [
    (r"^#VRML", "wrl", ("", "")),
    (r"\b(Shape|Transform|Group|PROTO \w+ \[.*\]) \{", "wrl", ("#VRML V2.0 utf8\n", "")),
    (r"^ISO-10303", "stp", ("", "")),
    (r"#\d+ ?= ?[A-Z(]", "stp", STEP),
    (r"END_SCHEMA", "exp", ("", "")),
    (r"END_ENTITY", "exp", ("SCHEMA s;\n", "\nEND_SCHEMA;\n")),
    (r"END_APM", "aps", ("", "")),
    (r"xmlns:xmi", "xmi", ("", "")),
    (r"^Model \{", "mdl", ("", "")),
    (r'"[\w@]+" ?= ?[\d"]|\(mm\)\t', "txt", ("", "")),
    (r"^solid ", "stl", ("", "")),
    (r"\b(class|instance|activity|profile|enum) \S+.*\{", "hub", ("", "")),
    (r"\A[\w.()]+ = .*;", "m", ("", "")),
    (r"\A[^\n{=]*[,;\t][^\n{=]*\n.*[,;\t]", "csv", ("", "")),
]

PROJECT = {
    "hubwright.toml": '[project]\nmodel = "model.hub"\nactivity = "go"\n',
    "model.hub": """class Part { mass : kg; count : Integer = 1; total : kg; note : String
  constraint total == count * mass }
class Rover { parts : Part[*]; size : mm[2]; mass : kg; constraint mass == sum(parts.total) }
instance rover : Rover {
  @excelTable("parts.csv") parts
  @bind("data.m", "size") size = [1, 2]
  @bind("data.m", "mass", direction = out) mass
}
activity go { pull(); solve(); push(); export("out/a.m") }
""",
    "parts.csv": "part,mass [g],count,total,note\nwheel,500,6,,a\nmast,,1,2,\n",
    "data.m": "size = [1 2];\nmass = 0;\n",
}


def literals(source: Path) -> Iterator[str]:
    """The strings of a Rust file, or the code blocks of a page."""
    text = source.read_text(encoding="utf-8")
    if source.suffix == ".md":
        yield from re.findall(r"^```\w*\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
        return
    token = r"""//[^\n]*|'\\?.'|r(#+)"(.*?)"\1|"((?:[^"\\]|\\.)*)\""""
    escapes = {"n": "\n", "r": "\r", "t": "\t"}
    for _, raw, plain in re.findall(token, text, re.DOTALL):
        plain = re.sub(r"\\\n\s*", "", plain)
        yield raw or re.sub(r"\\(.)", lambda found: escapes.get(found[1], found[1]), plain)


def texts(tracked: list[Path]) -> Iterator[Bundle]:
    for source in (path for path in tracked if path.suffix in (".rs", ".md")):
        for text in literals(source):
            for sign, extension, (before, after) in SIGNS:
                if re.search(sign, text):
                    yield [(f"a.{extension}", (before + text + after).encode())]
                    break


def fixtures(tracked: list[Path]) -> Iterator[Bundle]:
    """Each file alone, and each file of data after each definition in its folder."""
    for path in tracked:
        yield [(path.name, path.read_bytes())]
        wanted = {".api": "*.aps", ".stp": "*.exp", ".xlsx": "*.hub"}.get(path.suffix)
        for definition in sorted(path.parent.glob(wanted)) if wanted else []:
            yield [(it.name, it.read_bytes()) for it in (definition, path)]


def converted(program: Path, bundle: Bundle, extensions: str) -> Iterator[Bundle]:
    """What the program writes from a bundle. Data comes after the definition that it needs."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, content in bundle:
            (folder / file).write_bytes(content)
        written: dict[str, tuple[str, bytes]] = {}
        for extension in extensions.split():
            out = folder / f"out.{extension}"
            command = [str(program), "convert", *(file for file, _ in bundle), "-o", out.name]
            subprocess.run(command, cwd=folder, capture_output=True, check=False)
            if out.exists():
                written[extension] = (out.name, out.read_bytes())
        for extension, made in written.items():
            yield [made]
            needed = {"api": "aps", "stp": "exp", "csv": "hub", "xlsx": "hub"}.get(extension)
            if needed in written:
                yield [written[needed], made]


def synced(program: Path) -> Iterator[Bundle]:
    """A project before its first run, and after it."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, text in PROJECT.items():
            (folder / file).write_text(text, encoding="utf-8")
        first = [(file, text.encode()) for file, text in PROJECT.items()]
        yield [*first, ("hubwright.lock", b"format = 1\n")]
        subprocess.run([program, "run"], cwd=folder, capture_output=True, check=True)
        yield [(file, (folder / file).read_bytes()) for file in [*PROJECT, "hubwright.lock"]]


def wide(program: Path) -> Iterator[Bundle]:
    """A class, an instance and a list with so many members that the hub keeps an index of them."""
    members = "; ".join(f"p{at} : mm = {at}" for at in range(40))
    slots = "; ".join(f"p{at} = 1" for at in range(40))
    model = f"class A {{ {members}; v : mm[*] }}\ninstance a : A {{ {slots}; v = {[*range(40)]} }}"
    bundle = [("a.hub", model.encode())]
    yield bundle
    yield from converted(program, bundle, "uml xmi")


def asked(program: Path) -> Iterator[Bundle]:
    """The bundles of fuzz/seeds, once for each request. Lines `$ COMMAND` fill the empty files."""
    for seed in sorted((ROOT / "fuzz" / "seeds").iterdir()):
        for text in seed.read_text(encoding="utf-8").split("\n----\n"):
            commands, *pieces = re.split(r"(?:\A|\n)@@ ", text)
            files = dict(piece.partition("\n")[::2] for piece in pieces)
            requests = files.pop("requests", "").splitlines()
            bundle = made_by(program, commands.splitlines(), files)
            yield from ([("requests", line.encode()), *bundle] for line in requests)
            yield from [] if requests else [bundle]


def made_by(program: Path, commands: list[str], files: dict[str, str]) -> Bundle:
    if not commands:
        return [(file, text.encode()) for file, text in files.items()]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file in filter(files.get, files):
            (folder / file).write_text(files[file] + "\n", encoding="utf-8")
        for command in commands:
            arguments = command.removeprefix("$ ").split()
            subprocess.run([program, *arguments], cwd=folder, capture_output=True, check=True)
        return [(file, (folder / file).read_bytes()) for file in files]


def unpacked(name: str, content: bytes) -> Bundle:
    if not content.startswith(b"PK"):
        return [(name, content)]
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = [part for part in archive.namelist() if not re.search("theme|docProps", part)]
        return [(f"{name}|{part}", archive.read(part)) for part in parts]


def keep(bundle: Bundle) -> None:
    extension = "txt" if bundle[0][0] == "requests" else bundle[-1][0].rpartition(".")[2]
    pieces = [piece for file in bundle for piece in unpacked(*file)]
    data = b"\n".join(b"@@ %s\n%s" % (name.encode(), content) for name, content in pieces)
    for target, (extensions, _) in TARGETS.items():
        if extension in extensions.split() and len(data) <= LARGEST_INPUT:
            (CORPUS / target / hashlib.sha1(data).hexdigest()).write_bytes(data)


def dictionary(folders: str) -> str:
    sources = (path for folder in folders.split() for path in (ROOT / folder).rglob("*.rs"))
    words = {text for source in sources for text in literals(source)}
    words |= {"1e308", "1e-320", "-1", "2147483647", "4294967295", "18446744073709551615"}
    short = sorted(word for word in words if re.fullmatch(r"[!#-\[\]-~]{2,40}", word))
    return "".join(f'"{word}"\n' for word in short) + '"\\xc2\\xb5"\n"\\xe9\\x92\\xa2"\n'


def main() -> None:
    program = Path(sys.argv[1]).resolve() if sys.argv[1:] else ROOT / "target/debug/hubwright"
    names = subprocess.check_output(["git", "ls-files", "-z"], cwd=ROOT, text=True)
    tracked = [ROOT / name for name in names.split("\0") if name]
    for target, (_, sources) in TARGETS.items():
        (CORPUS / target).mkdir(parents=True, exist_ok=True)
        (CORPUS / f"{target}.dict").write_text(dictionary(sources), encoding="utf-8")
    outputs = {
        "hub": "hub uml xmi aps api exp stp wrl stl mdl slx xlsx csv m",
        "api": "aps api exp stp",
        "mdl": "slx",
        "xmi": "hub",
    }
    for bundle in fixtures(tracked):
        keep(bundle)
        extensions = outputs.get(bundle[-1][0].rpartition(".")[2])
        for made in converted(program, bundle, extensions) if extensions else []:
            keep(made)
    for bundle in [*texts(tracked), *synced(program), *wide(program), *asked(program)]:
        keep(bundle)
    for target in TARGETS:
        print(f"{target}: {len(list((CORPUS / target).iterdir()))} inputs")


if __name__ == "__main__":
    main()
