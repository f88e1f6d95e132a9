"""Parts of one size trading places, judged by full evaluations."""

from collections import defaultdict
from itertools import combinations, permutations

import numpy as np

from optplat.board.geometry import Array
from optplat.objective import Objective
from optplat.search.budget import Budget
from optplat.search.placer import Placer

_MOST_FOR_PAIRS, _MOST_FOR_TRIPLES = 20, 10


def _alike(placer: Placer) -> list[Array]:
    """Sets of single parts with one size, on one side and at angles a quarter turn apart."""
    units, boxes, sets = placer.floor.units, placer.floor.boxes, defaultdict(list)
    for part in placer.leads[np.diff(units.first) == 1]:
        box = boxes.first[part]
        angle = round(float(np.degrees(units.home[part, 2])) % 90, 6) % 90
        sets[(*boxes.local[box], boxes.side[box], angle)].append(part)
    return [np.array(parts) for parts in sets.values() if len(parts) > 1]


def _rotated(placer: Placer, poses: Array, ring: list[int]) -> Array:
    """Each part of the ring takes the next one's place, and its angle too if parts may turn."""
    units, trial, following = placer.floor.units, poses.copy(), np.roll(ring, -1)
    trial[ring, :2] = poses[following, :2]
    if units.rotate:
        turns = np.round((poses[following, 2] - units.home[ring, 2]) * 2 / np.pi) % 4
        trial[ring, 2] = units.home[ring, 2] + turns * (np.pi / 2)
    return trial


def descend(objective: Objective, placer: Placer, poses: Array, budget: Budget) -> Array:
    """Try every swap and every ring of three, where there are few. Screening cannot tell near ties apart."""
    rings = []
    for parts in _alike(placer) if placer.count <= _MOST_FOR_PAIRS else ():
        rings += [list(pair) for pair in combinations(parts, 2)]
        if placer.count <= _MOST_FOR_TRIPLES:
            rings += [list(ring) for ring in permutations(parts, 3) if ring[0] == min(ring)]
    merit, at, untried = objective.record(poses), 0, len(rings)
    while untried and budget.used < 1:
        trial, at, untried = _rotated(placer, poses, rings[at]), (at + 1) % len(rings), untried - 1
        if placer.is_legal(trial) and (tried := objective.value(trial)) < merit - 1e-10:
            poses, merit, untried = trial, tried, len(rings)
    return poses


def shorten(objective: Objective, placer: Placer, poses: Array, tolerance: float) -> Array:
    """Where it costs less than `tolerance`, swap parts so that they travel less, and drop half turns."""
    home, merit = placer.floor.units.home, objective.value(poses)

    def attempt(trial: Array) -> bool:
        nonlocal poses, merit
        if placer.is_legal(trial) and (tried := objective.value(trial)) < merit + tolerance:
            poses, merit = trial, tried
            return True
        return False

    for parts in _alike(placer) * 3:
        for part in parts[(poses[parts] != home[parts]).any(axis=1)]:
            now, mine, theirs = (
                np.hypot(*(at[..., :2] - to[..., :2]).T)
                for at, to in ((poses[parts], home[parts]), (poses[parts], home[part]), (poses[part], home[parts]))
            )
            saved = now + now[parts == part] - mine - theirs
            for other in np.argsort(-saved, kind="stable")[:3]:
                if saved[other] > 0.01 and attempt(_rotated(placer, poses, [part, parts[other]])):
                    break
    for part in placer.leads[np.diff(placer.floor.units.first) == 1]:
        if abs(poses[part, 2] - home[part, 2] - np.pi) < 1e-6:
            trial = poses.copy()
            trial[part, 2] = home[part, 2]
            attempt(trial)
    return poses
