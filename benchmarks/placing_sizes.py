"""Measures the time and the memory of `place` on made-up boards of growing size, under vibration.

python -m benchmarks.placing_sizes [--effort E] [PARTS ...]
"""

import argparse
import math
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

import optplat
from tests.helpers.builders import GEVS, build
from tests.placement.pile.boards import loose, piled

PARTS_A_CIRCUIT = 20
AREA_A_PART_MM2 = 35.0


def circuit(number, count, random):
    """Return an IC with its capacitors and resistors. Its signals lead to the next few ICs, and no two are alike."""
    sheet = {"sheet": f"/{number}/"}
    own = [f"S{number}_{pin}" for pin in range(14)]
    inputs = [f"T{number}_{pin}" for pin in range(14)]
    nets = [*("+3V3", "GND"), *own, *("+3V3", "GND"), *inputs]
    parts = [loose(f"U{number}", "QFN-32", " ".join(nets), value=f"IC{number}", power_w=0.05, **sheet)]
    for index in range(PARTS_A_CIRCUIT - 1 - len(own)):
        parts.append(loose(f"C{100 * number + index}", "C0603", "+3V3 GND", value="100n", **sheet))
    for index, net in enumerate(own):
        far = f"T{(number + random.integers(4)) % count}_{index}"
        parts.append(loose(f"R{100 * number + index}", "R0603", f"{net} {far}", value=f"{100 + number}k", **sheet))
    return parts


def row_of(size, effort):
    random = np.random.default_rng(0)
    count = size // PARTS_A_CIRCUIT
    parts = [part for number in range(count) for part in circuit(number, count, random)]
    height = math.sqrt(size * AREA_A_PART_MM2 / 1.5)
    parts = [part | {"x_mm": 2 * height + 30 + 8 * (at % 40), "y_mm": 8 * (at // 40)} for at, part in enumerate(parts)]
    board = build(piled([], 1.5 * height, height, [GEVS]) | {"unplaced": parts})
    started = time.process_time()
    placement = optplat.place(board, effort=effort, workers=1)
    seconds = time.process_time() - started
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return f"| {len(parts):,} | {len(placement.left)} | {seconds:.0f} | {megabytes:,.0f} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sizes", nargs="*", type=int, default=[200, 500, 1000])
    parser.add_argument("--effort", type=float, default=1.0)
    arguments = parser.parse_args()
    print("| Parts | Left off | s | MB |\n| --- | --- | --- | --- |")
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for row in pool.map(partial(row_of, effort=arguments.effort), arguments.sizes):
            print(row, flush=True)


if __name__ == "__main__":
    main()
