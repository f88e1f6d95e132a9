"""Sets the previews of `optplat view` against the full model, under GEVS qualification, and times them.

    python -m benchmarks.previews BOARD.kicad_pcb ...

On each board that has supports, its weakest part and one other go to a few seeded free places, and so does its first
screw. With --powers, a board needs a NAME.parts.csv and a NAME.setup.json in POWERS. With --drops, the time from a drop
to its verdict is measured in place of the previews. Times are processor times.
"""

import argparse
import os
import time
from collections import Counter, defaultdict
from contextlib import contextmanager
from pathlib import Path

import numpy as np

import optplat
from optplat.board.supports import Screw
from optplat.view.moves import Mover, Pose, analyze_again, why_fixed, why_screw_fixed
from optplat.view.preview import PartPreview, ScrewPreview, warm_up
from tests.helpers.previews import free_poses, full_trend, with_part_at, with_screw_at

MOVES = 3  # of each part and of the screw


class Tally:
    """The times, and how often each trend of the preview met each of the full model."""

    def __init__(self):
        self.seconds = defaultdict(list)
        self.trends = defaultdict(Counter)

    @contextmanager
    def timing(self, step):
        started = time.process_time()
        yield
        self.seconds[step].append(time.process_time() - started)

    def print(self):
        for kind, pairs in self.trends.items():
            right = sum(count for (preview, full), count in pairs.items() if preview == full)
            opposite = pairs["better", "worse"] + pairs["worse", "better"]
            print(f"{kind}: {pairs.total()} moves, {right} right, {opposite} opposite")
        for step, seconds in self.seconds.items():
            print(f"{step}: median {1000 * np.median(seconds):,.1f} ms, most {1000 * max(seconds):,.0f} ms")


def refs_to_try(analysis, random):
    free = [part for part in analysis.parts if part.damage and not why_fixed(analysis.board, part.ref)]
    weakest_first = [part.ref for part in sorted(free, key=lambda part: -part.damage)]
    return weakest_first[:1] + random.permutation(weakest_first[1:])[:1].tolist()


def compare(analysis, tally, random):
    """Preview some moves, and solve each in full."""
    board = analysis.board
    screws = [index for index, support in enumerate(board.supports) if isinstance(support, Screw)]
    for held in [*refs_to_try(analysis, random), *screws[:1]]:
        is_part = isinstance(held, str)
        kind = "part" if is_part else "screw"
        with tally.timing(f"{kind}, set-up"):
            preview = PartPreview(analysis, held) if is_part else ScrewPreview(analysis, held)
        with tally.timing(f"{kind}, map"):
            life_map = preview.life_map()
        rotation_deg = next((part.rotation_deg for part in board.parts if part.ref == held), 0.0)
        for pose in free_poses(life_map, random, MOVES, rotation_deg):
            with tally.timing(f"{kind}, one place"):
                found = preview.at(pose)
            moved = with_part_at(board, held, pose) if is_part else with_screw_at(board, held, pose)
            trend, text = full_trend(analysis, moved, held if is_part else None)
            tally.trends[kind][found.trend, trend] += 1
            if found.trend != trend:
                print(f"  preview, {found.trend}: {found.text}\n  in full, {trend}: {text}")


def time_drops(analysis, tally, random):
    """Nudge some parts, move a screw and add one, and print how long each takes until its verdict."""
    board = analysis.board
    with tally.timing("reading the copper"):
        mover = Mover(board)
    drops = []
    for part in (part for ref in refs_to_try(analysis, random) for part in board.parts if part.ref == ref):
        poses = free_poses(PartPreview(analysis, part.ref).life_map(), random, 10_000, part.rotation_deg)
        poses.sort(key=lambda pose, part=part: np.hypot(pose.x_mm - part.x_mm, pose.y_mm - part.y_mm))
        drops += [("part", mover.move_part, (part.ref,), poses[:1])]
    places = free_poses(ScrewPreview(analysis, 0).life_map(), random, 12)
    drops += [("new screw", mover.add_screw, (), places)]
    drops += [] if why_screw_fixed(board, 0) else [("screw", mover.move_screw, (0,), places[:3])]
    for kind, drop, held, poses in drops:
        for pose in poses:
            started = time.process_time()
            try:
                moved = drop(board, *held, Pose(*pose))
            except optplat.OptplatError as error:
                print(f"  {kind}: refused after {time.process_time() - started:.1f} s: {error}")
                continue
            dropped = time.process_time()
            verdict = analyze_again(analysis, moved.board).verdict
            print(
                f"  {kind}: {dropped - started:.1f} s + {time.process_time() - dropped:.1f} s, {verdict}", moved.notes
            )
            break


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("boards", nargs="+", type=Path)
    parser.add_argument("--powers", action="store_true")
    parser.add_argument("--drops", action="store_true")
    arguments = parser.parse_args()
    tally = Tally()
    with tally.timing("warming up"):
        warm_up()
    for path in arguments.boards:
        stem = Path(os.environ.get("POWERS", ""), path.stem)
        powers = {"parts": f"{stem}.parts.csv", "setup": f"{stem}.setup.json"} if arguments.powers else {}
        try:
            analysis = optplat.analyze(optplat.load(path, profile="gevs-qualification", **powers))
        except optplat.OptplatError as error:
            print(f"{path.stem} is left out: {str(error)[:100]}")
            continue
        print(path.stem, flush=True)
        (time_drops if arguments.drops else compare)(analysis, tally, np.random.default_rng(0))
    tally.print()


if __name__ == "__main__":
    main()
