"""One cell of a parts list with formulas, changed beside openpyxl, which recalculates nothing."""

import math
import random
import re
import shutil
import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path

from harness import ROOT, Bench, Row, Sample, versus

PEER = ROOT / "benches/peers/openpyxl_edit.py"
ROWS = 100_000
RATE = 1.08
HEADINGS = ["part", "description", "material", "count", "unit mass", "unit cost", "mass", "cost"]
SCHEMAS = "http://schemas.openxmlformats.org"
MAIN = f'xmlns="{SCHEMAS}/spreadsheetml/2006/main"'
LINKS = f"{SCHEMAS}/officeDocument/2006/relationships"
STYLES = f"""<styleSheet {MAIN}><fonts><font><sz val="11"/></font></fonts>
<fills><fill><patternFill patternType="none"/></fill></fills><borders><border/></borders>
<cellStyleXfs><xf/></cellStyleXfs><cellXfs><xf/><xf numFmtId="2"/></cellXfs>
<cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>"""


def rows(bench: Bench) -> Iterator[Row]:
    original = bench.input("parts.xlsx", lambda path: write(path, ROWS))
    file, out = bench.folder / "changed.xlsx", bench.folder / "openpyxl.xlsx"
    parts, middle = amounts(ROWS), ROWS // 2
    cell = f"E{middle + 2}"

    def change(assignment: str) -> Sample:
        return bench.hubwright(
            "set", "-f", file, assignment, before=lambda: shutil.copy(original, file)
        )

    theirs = bench.self_timed(sys.executable, PEER, original, out, "Parts", cell, "77.5")
    ours = change(f"Parts!{cell}=77.5")
    assert saved(file, 1, cell) == saved(out, 1, cell) == 77.5
    count, mass, _ = parts[middle]
    total = sum(count * mass for count, mass, _ in parts) + count * (77.5 - mass)
    assert math.isclose(saved(file, 2, "B2"), total, rel_tol=1e-11)
    work = f"Changing one cell of a {ROWS:,}-row workbook, and the two formulas that follow from it"
    yield versus(work, ours, "openpyxl", theirs, 10)

    ours = change("Totals!B1=1.25")
    assert math.isclose(saved(file, 2, "B3"), sum(count * cost * 1.25 for count, _, cost in parts))
    yield versus("Changing the cell that all its rows follow from", ours, "openpyxl", theirs, 1)


def saved(path: Path, sheet: int, cell: str) -> float:
    with zipfile.ZipFile(path) as archive:
        xml = archive.read(f"xl/worksheets/sheet{sheet}.xml").decode()
    found = re.search(f'<c r="{cell}".*?<v>(.*?)</v>', xml)
    assert found
    return float(found[1])


def amounts(count: int) -> list[tuple[int, float, float]]:
    """Each part's count, unit mass and unit cost."""
    chance = random.Random(1)
    return [
        (
            chance.randint(1, 48),
            round(chance.uniform(0.01, 30), 3),
            round(chance.uniform(1, 900), 2),
        )
        for _ in range(count)
    ]


def write(path: Path, count: int) -> None:
    """As Excel saves it: shared strings, shared formulas, and each formula's result."""
    chance, parts = random.Random(2), amounts(count)
    strings: dict[str, int] = {}

    def text(cell: str, content: str) -> str:
        return f'<c r="{cell}" t="s"><v>{strings.setdefault(content, len(strings))}</v></c>'

    def number(cell: str, value: float, formula: str = "") -> str:
        return f'<c r="{cell}" s="1">{formula}<v>{value!r}</v></c>'

    def filled(column: str, row: int, group: int, formula: str, value: float) -> str:
        first = f'<f t="shared" ref="{column}2:{column}{count + 1}" si="{group}">{formula}</f>'
        return number(
            f"{column}{row}", value, first if row == 2 else f'<f t="shared" si="{group}"/>'
        )

    table = [[text(f"{column}1", it) for column, it in zip("ABCDEFGH", HEADINGS, strict=True)]]
    for row, (pieces, mass, cost) in enumerate(parts, 2):
        kind = chance.choice(["Bracket", "Spacer", "Shaft", "Flange", "Nut &amp; washer"])
        table.append(
            [
                text(f"A{row}", f"P-{100000 + 7 * row}"),
                text(f"B{row}", f"{kind} Ø{chance.randint(4, 60)} x {chance.randint(1, 30) * 5}"),
                text(f"C{row}", chance.choice(["S355", "6061-T6", "1.4301", "PA66"])),
                number(f"D{row}", pieces),
                number(f"E{row}", mass),
                number(f"F{row}", cost),
                filled("G", row, 0, "D2*E2", pieces * mass),
                filled("H", row, 1, "D2*F2*Totals!$B$1", pieces * cost * RATE),
            ]
        )
    mass, cost = sum(n * m for n, m, _ in parts), sum(n * c * RATE for n, _, c in parts)
    totals = [
        [text("A1", "exchange rate"), number("B1", RATE)],
        [text("A2", "mass"), number("B2", mass, f"<f>SUM(Parts!G2:G{count + 1})</f>")],
        [text("A3", "cost"), number("B3", cost, f"<f>SUM(Parts!H2:H{count + 1})</f>")],
    ]
    shared = "".join(f"<si><t>{content}</t></si>" for content in strings)
    pack(
        path,
        [
            ("worksheet", "worksheets/sheet1.xml", worksheet(table)),
            ("worksheet", "worksheets/sheet2.xml", worksheet(totals)),
            ("sharedStrings", "sharedStrings.xml", f"<sst {MAIN}>{shared}</sst>"),
            ("styles", "styles.xml", STYLES),
        ],
    )


def worksheet(table: list[list[str]]) -> str:
    width = len(table[0])
    data = "".join(
        f'<row r="{row}" spans="1:{width}">{"".join(cells)}</row>'
        for row, cells in enumerate(table, 1)
    )
    dimension = f'<dimension ref="A1:{"ABCDEFGH"[width - 1]}{len(table)}"/>'
    return f"<worksheet {MAIN}>{dimension}<sheetData>{data}</sheetData></worksheet>"


def pack(path: Path, parts: list[tuple[str, str, str]]) -> None:
    """Each part is its kind, its name and its XML. The first two are the sheets."""

    def links(targets: list[tuple[str, str, str]]) -> str:
        items = "".join(
            f'<Relationship Id="r{at}" Type="{LINKS}/{kind}" Target="{name}"/>'
            for at, (kind, name, _) in enumerate(targets)
        )
        return (
            f'<Relationships xmlns="{SCHEMAS}/package/2006/relationships">{items}</Relationships>'
        )

    sheets = (
        '<sheet name="Parts" sheetId="1" r:id="r0"/><sheet name="Totals" sheetId="2" r:id="r1"/>'
    )
    book = f'<workbook {MAIN} xmlns:r="{LINKS}"><sheets>{sheets}</sheets></workbook>'
    typed = [("sheet.main", "workbook.xml", book), *parts]
    media = "application/vnd.openxmlformats"
    types = (
        f'<Default Extension="rels" ContentType="{media}-package.relationships+xml"/>'
        + "".join(
            f'<Override PartName="/xl/{name}" '
            f'ContentType="{media}-officedocument.spreadsheetml.{kind}+xml"/>'
            for kind, name, _ in typed
        )
    )
    files = {
        "[Content_Types].xml": f'<Types xmlns="{SCHEMAS}/package/2006/content-types">{types}</Types>',
        "_rels/.rels": links([("officeDocument", "xl/workbook.xml", "")]),
        "xl/_rels/workbook.xml.rels": links(parts),
        **{f"xl/{name}": xml for _, name, xml in typed},
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, xml in files.items():
            archive.writestr(
                name, f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{xml}'
            )
