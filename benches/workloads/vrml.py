"""A tessellated assembly read into the hub, beside Coin3D's reader."""

import math
import random
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path

from harness import ROOT, Bench, Row, Skipped, versus

HEADER = "#VRML V2.0 utf8\n\n"
PARTS = 20
AROUND, ACROSS = 100, 52


def rows(bench: Bench) -> Iterator[Row]:
    peer = bench.input("coin", compile_peer)
    file = bench.input("mesh.wrl", lambda path: write(path, PARTS))
    # `info` on the scene itself would build no hub, but a model's imports are read into its hub.
    model = bench.input("scene.hub", lambda path: path.write_text(f'import "{file.name}"\n'))
    ours = bench.hubwright("info", model)
    theirs = bench.self_timed(peer, file)
    points = PARTS * AROUND * ACROSS
    assert f"points {points}" in theirs.output.splitlines(), theirs.output
    saved = bench.folder / "mesh.hub"
    saved.unlink(missing_ok=True)
    bench.once("convert", model, "-o", saved)
    lists = re.findall(r'point \{[^"]*"([^"]*)"', saved.read_text())
    assert sum(len(numbers.split()) for numbers in lists) == 3 * points
    work = f"Reading a {file.stat().st_size / 1e6:.0f} MB VRML mesh into the hub"
    yield versus(work, ours, "Coin3D", theirs, 3)


def compile_peer(path: Path) -> None:
    command = ["g++", "-O2", str(ROOT / "benches/peers/coin.cpp"), "-lCoin", "-o", str(path)]
    try:
        subprocess.run(command, check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise Skipped("it needs g++ and libcoin-dev") from error


def write(path: Path, parts: int) -> None:
    chance = random.Random(1)
    path.write_text(HEADER + "".join(ring(at, chance, AROUND) for at in range(parts)))


def ring(number: int, chance: random.Random, sections: int) -> str:
    """A torus of triangles, with a normal at each point."""
    major, minor = chance.uniform(40, 90), chance.uniform(5, 15)
    points, normals, faces = [], [], []
    for around in range(sections):
        for across in range(ACROSS):
            u, v = math.tau * around / sections, math.tau * across / ACROSS
            x, y, z = math.cos(u) * math.cos(v), math.sin(u) * math.cos(v), math.sin(v)
            center_x, center_y = major * math.cos(u), major * math.sin(u)
            normals.append(f"{x:.6g} {y:.6g} {z:.6g}")
            points.append(f"{center_x + minor * x:.6g} {center_y + minor * y:.6g} {minor * z:.6g}")
            a, b, c, d = (
                (around + i) % sections * ACROSS + (across + j) % ACROSS
                for i, j in [(0, 0), (1, 0), (1, 1), (0, 1)]
            )
            faces.append(f"{a},{b},{c},-1,{a},{c},{d},-1")
    line_end = ",\n\t"
    return f"""DEF ring_{number} Transform {{
  translation 0 0 {40 * number}
  children Shape {{
    appearance Appearance {{ material Material {{ diffuseColor 0.6 0.6 {chance.random():.3f} }} }}
    geometry IndexedFaceSet {{
      coord Coordinate {{ point [ {line_end.join(points)} ] }}
      normal Normal {{ vector [ {line_end.join(normals)} ] }}
      coordIndex [ {line_end.join(faces)} ]
    }}
  }}
}}
"""
