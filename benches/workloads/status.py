"""`status` with 10,000 bindings in 100 files: workbooks, CSV tables and MATLAB scripts."""

import json
import os
import random
import shutil
from collections.abc import Iterator
from pathlib import Path

from harness import Bench, Row, Sample
from openpyxl import Workbook

FILES, PLATES = 100, 25
MEASURES = ["length", "width", "thickness", "mass"]
CLASS = """model Frames
class Plate {
  length : mm; width : mm; thickness : mm; mass : g
  constraint weight : mass == length * width * thickness * 2.7 [g/cm^3]
}
"""


def rows(bench: Bench) -> Iterator[Row]:
    cache = bench.folder / "cache"
    os.environ["HUBWRIGHT_CACHE"] = str(cache)

    def write_synced(folder: Path) -> None:
        write_project(folder, FILES)
        bench.once("-C", folder, "sync")

    project = bench.input("frames", write_synced)
    status = ["-C", str(project), "status", "--json"]
    first = bench.hubwright(*status, before=lambda: shutil.rmtree(cache, ignore_errors=True))
    again = bench.hubwright(*status)
    for sample in (first, again):
        expect_changes(sample, [])

    script = project / "sizes/frame2.m"
    text = script.read_text()
    try:
        script.write_text(text.replace("plate0.length = ", "plate0.length = 1"))
        changed = bench.hubwright(*status, status=1)
    finally:
        script.write_text(text)
    expect_changes(changed, ["frame2_0.length"])

    title = f"`status` with {FILES * PLATES * len(MEASURES):,} bindings in {FILES} unchanged files"
    yield Row(title, again, "50 ms", again.seconds <= 0.05)
    yield Row("The same for the first time, with no cache", first, "", True)
    yield Row("The same after one file has changed", changed, "", True)


def expect_changes(sample: Sample, paths: list[str]) -> None:
    found = json.loads(sample.output)
    if [change["path"] for change in found["changes"]] != paths or found["diagnostics"]:
        raise AssertionError(f"expected changes of {paths}, found {found}")


def write_project(folder: Path, files: int) -> None:
    """Each file has the sizes of one frame's plates, and is given their masses."""
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "sizes").mkdir(parents=True)
    (folder / "hubwright.toml").write_text('[project]\nmodel = "model.hub"\n')
    pick = random.Random(12)
    model = [CLASS]
    for frame in range(files):
        extension = ["xlsx", "csv", "m"][frame % 3]
        file, values = f"sizes/frame{frame}.{extension}", list[tuple[str, int]]()
        for plate in range(PLATES):
            model.append(f"instance frame{frame}_{plate} : Plate {{")
            sizes = [pick.randint(50, 900), pick.randint(20, 300), pick.randint(1, 12), 0]
            for measure, size in zip(MEASURES, sizes, strict=True):
                values.append((f"plate{plate}.{measure}", size))
                cell = f"B{len(values)}"
                address = {"xlsx": f"Sizes!{cell}", "csv": cell, "m": values[-1][0]}[extension]
                rest = f") {measure} = {size}" if size else f", direction = out) {measure}"
                model.append(f'  @bind("{file}", "{address}"{rest}')
            model.append("}")
        write_values(folder / file, values)
    (folder / "model.hub").write_text("\n".join(model) + "\n")


def write_values(path: Path, values: list[tuple[str, int]]) -> None:
    if path.suffix != ".xlsx":
        form = "{},{}\n" if path.suffix == ".csv" else "{} = {};\n"
        path.write_text("".join(form.format(*pair) for pair in values))
        return
    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = "Sizes"
    for pair in values:
        sheet.append(pair)
    book.save(path)
