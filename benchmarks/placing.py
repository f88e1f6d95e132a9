"""Places piled KiCad boards, measures each beside its designer's own placement, and writes benchmarks/placing.md.

    python -m benchmarks.placing PLACER OUT_FOLDER DESIGNED_FOLDER PILED_FOLDER [NAME ...]

PLACER is `optplat`; `unseen`, the same on boards that it was not tuned on; `holes`, the same on piles that hold the
mounting holes too; `plain`, optplat's annealer with nothing but the wiring and the bypass capacitors to go by; or
`kicad-tools`, whose command KCT names. Both folders have a NAME.kicad_pcb for each board. A NAME.parts.csv and a
NAME.setup.json in POWERS give a board its powers. If OPTPLAT_KICAD_CLI names the kicad-cli of KiCad 10, its rule check
is run too. Each result is kept in OUT_FOLDER, and the tables are made from all that are there.
"""

import argparse
import json
import os
import resource
import shutil
import subprocess
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np

import optplat
from optplat.board.components import components_of
from optplat.board.geometry import place, poses_of
from optplat.circuits.finder import find_circuits
from optplat.circuits.records import Circuits
from optplat.model.board_model import BoardModel
from optplat.placement.pile.figures import ratsnest_of, wiring_figures
from optplat.placement.pile.surveying import SolvedLayout
from optplat.placement.pile.tuning import TUNING
from optplat.rules.checker import violations_of
from tests.helpers.rule_check import KICAD_CLI, counted, findings

PROFILE = "gevs-qualification"
TABLES = Path(__file__).with_suffix(".md")
PEER_SECONDS = 30
PLAIN = dict.fromkeys(
    ("gap_cost", "fan_out_cost", "crossing_cost", "congestion_cost", "row_reward_mm", "line_cost"), 0.0
)
PLAIN |= dict.fromkeys(("unlike_turn_mm", "crack_cost", "noise_repulsion_mm", "block_tie", "margin_cost"), 0.0)
PLAIN |= dict.fromkeys(("stretch_cost", "encoder_pull", "power_resistor_repulsion_mm"), 0.0)
# What depends on the pours and the routing, which a placement leaves to be done.
OF_ROUTING = {"unconnected_items", "starved_thermal", "isolated_copper", "copper_sliver", "connection_width"}


def options_for(name, designed):
    """Return the keywords of `load`. A board with no holes is held by its corners."""
    options = {"profile": PROFILE}
    if not optplat.load(designed).supports:
        options["hold"] = "corners"
    parts = Path(os.environ.get("POWERS", ""), f"{name}.parts.csv")
    return options | {"parts": parts, "setup": parts.with_name(f"{name}.setup.json")} if parts.exists() else options


def only_bypass(board, components, loose):
    """Return the circuits that a plain annealer knows: the capacitors' pins, the grounds and the supplies."""
    found = find_circuits(board, components, loose)
    capacitors = {part for circuit in found.listed if circuit.kind == "bypass" for part in circuit.parts}
    ties = [tie for tie in found.ties if {tie.one.part, tie.other.part} <= capacitors]
    return replace(Circuits(), grounds=found.grounds, supplies=found.supplies, ties=ties)


def run_placer(placer, piled, written, options):
    if placer == "kicad-tools":
        command = [os.environ["KCT"], "optimize-placement", piled, "-o", written, "--time-budget", str(PEER_SECONDS)]
        command += ["--anchor-weight", "1", "--allow-infeasible"]
        with suppress(subprocess.TimeoutExpired):  # the board then has no result
            subprocess.run(command, capture_output=True, timeout=4 * PEER_SECONDS, check=False)
        for suffix in (".kicad_pro", ".kicad_dru"):
            if piled.with_suffix(suffix).exists():
                shutil.copy(piled.with_suffix(suffix), written.with_suffix(suffix))
        return
    with ExitStack() as stack:
        keywords = {"workers": 1}
        if placer == "plain":
            stack.enter_context(patch.multiple(TUNING, **PLAIN))
            stack.enter_context(patch("optplat.placement.pile.place.find_circuits", only_bypass))
            options, keywords["starts"] = {}, 2
        optplat.save(optplat.place(optplat.load(piled, **options), **keywords).board, written)


def circuit_sizes(board, components):
    """Return the longest way from a crystal to its IC, and the length of the switch nodes and of the hot loops."""
    poses = poses_of(board)
    circuits = find_circuits(board, components, ())

    def tie_lengths(kind):
        for circuit in (each for each in circuits.listed if each.kind == kind):
            for tie in circuits.ties:
                kinds = {components[pin.part].kind for pin in tie[:2]}
                is_wanted = kind != "crystal" or ("crystal" in kinds and not any("capacitor" in each for each in kinds))
                if {tie.one.part, tie.other.part} <= set(circuit.parts) and is_wanted:
                    one, other = (place(components[part].pins_mm[pin], poses[part]) for part, pin in tie[:2])
                    yield float(np.hypot(*(one - other)))

    others = {net for part in board.parts for net in part.nets if net not in circuits.switch_nodes}
    return {
        "crystal_mm": max(tie_lengths("crystal"), default=None),
        "switch_node_mm": ratsnest_of(components, poses, replace(circuits, grounds=others)).length_mm or None,
        "hot_loop_mm": sum(tie_lengths("power stage")) or None,
    }


def measure(path, options, circuits=None):
    """Return a board's figures, and the circuits whose grounds and supplies they go by. Its copper is smeared."""
    board = optplat.load(path, **options)
    layers = board.board.copper_layers and tuple(each.changed(coverage=0.6) for each in board.board.copper_layers)
    board = board.changed(copper=None, board=board.board.changed(copper_layers=layers))
    components = components_of(board)
    poses = poses_of(board)
    circuits = circuits or find_circuits(board, components, ())
    analysis = optplat.analyze(board)
    model = BoardModel(board)
    figures = {
        **wiring_figures(components, poses, circuits),
        **circuit_sizes(board, components),
        "refs": [part.ref for part in board.parts],
        "overlaps": [
            sorted(board.parts[part].ref for part in each.parts)
            for each in violations_of(board, components, poses)
            if each.overlaps
        ],
        "verdict": analysis.verdict,
        "chance": analysis.uncertainty["failure_probability"],
        "life": analysis.uncertainty["mechanical_life_missions"][1],
        "damages": SolvedLayout(model, poses).damages.max(axis=1).tolist(),  # on median, soft and stiff screws
        "hottest_c": max(part.junction_temperature_c for part in analysis.parts) if "parts" in options else None,
    }
    return figures, circuits


def rule_check(path):
    try:
        return counted(findings(KICAD_CLI, path)) if KICAD_CLI else None
    except (AssertionError, subprocess.TimeoutExpired):  # KiCad cannot check it
        return None


def run_board(name, arguments):
    """Place one board, and keep its figures and its designer's."""
    designed, piled = (folder / f"{name}.kicad_pcb" for folder in (arguments.designed, arguments.piled))
    written = arguments.out / f"{name}.{arguments.placer}.kicad_pcb"
    options = options_for(name, designed)
    started = time.process_time()
    run_placer(arguments.placer, piled, written, options)
    seconds = PEER_SECONDS if arguments.placer == "kicad-tools" else time.process_time() - started
    record = {"seconds": seconds, "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024}
    record["designer"], circuits = measure(designed, options)
    if written.exists():
        with suppress(optplat.OptplatError):  # a file that cannot be read is no result
            record["placed"], _ = measure(written, options, circuits)
        before = rule_check(piled) if arguments.placer in ("optplat", "unseen") else None
        after = None if before is None else rule_check(written)
        record["new_faults"] = None if before is None or after is None else dict(after - before)
    written.with_suffix(".json").write_text(json.dumps(record), encoding="utf-8")
    print(*row_of(name, record).values(), sep=" | ", flush=True)


def row_of(name, record):
    """Return one board's cells by their headings. A ratio is over the designer's figure."""
    theirs, ours = record["designer"], record.get("placed")
    if ours is None:
        return {"Board": name, "Left off": "no result"}

    def ratio(key):
        return f"{ours[key] / theirs[key]:.2f}" if ours[key] is not None and theirs[key] else ""

    def both(key, form):
        return f"{ours[key]:{form}} ({theirs[key]:{form}})" if None not in (ours[key], theirs[key]) else ""

    faults = record["new_faults"]
    gains = np.divide(theirs["damages"], ours["damages"]) if len(ours["damages"]) == len(theirs["damages"]) else []
    return {
        "Board": name,
        "Left off": str(len(set(theirs["refs"]) - set(ours["refs"]))),
        "New overlaps": str(sum(pair not in theirs["overlaps"] for pair in ours["overlaps"])),
        "New in KiCad": "" if faults is None else str(sum(faults[kind] for kind in faults.keys() - OF_ROUTING)),
        "Pours": "" if faults is None else str(sum(faults.get(kind, 0) for kind in OF_ROUTING - {"unconnected_items"})),
        "Ratsnest": ratio("ratsnest_mm"),
        "Crossings": ratio("crossings"),
        "Pin to capacitor, mm": both("pin_to_capacitor_mm", ".1f"),
        "Crystal, mm": both("crystal_mm", ".1f"),
        "Switch nodes": ratio("switch_node_mm"),
        "Hot loops": ratio("hot_loop_mm"),
        "In rows": ratio("share_in_rows"),
        "Verdict": f"{ours['verdict']} ({theirs['verdict']})",
        "Median life": f"{ours['life'] / theirs['life']:.3g}" if ours["life"] and theirs["life"] else "",
        "Soft; stiff screws": "; ".join(f"{gain:.2g}" for gain in gains[1:]),
        "Hottest, °C": both("hottest_c", ".0f"),
        "s": f"{record['seconds']:.0f}",
        "MB": f"{record['megabytes']:.0f}",
    }


def write_tables(folder):
    """Replace the table under each placer's heading with the results that are in the folder."""
    sections = TABLES.read_text(encoding="utf-8").split("\n## ")
    for index, section in enumerate(sections[1:], start=1):
        placer = section.partition("\n")[0].strip("`")
        paths = sorted(folder.glob(f"*.{placer}.json"))
        rows = [row_of(path.name.split(".")[0], json.loads(path.read_text(encoding="utf-8"))) for path in paths]
        headings = [heading for heading in max(rows, key=len, default={}) if any(row.get(heading) for row in rows)]
        lines = [headings, ["---"] * len(headings), *([row.get(heading, "") for heading in headings] for row in rows)]
        if rows:
            table = "".join(f"| {' | '.join(cells)} |\n" for cells in lines)
            sections[index] = section.partition("\n| ")[0].rstrip() + "\n\n" + table
    TABLES.write_text("\n## ".join(sections), encoding="utf-8")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("placer", choices=("optplat", "unseen", "holes", "plain", "kicad-tools"))
    for folder in ("out", "designed", "piled"):
        parser.add_argument(folder, type=Path)
    parser.add_argument("names", nargs="*")
    arguments = parser.parse_args()
    arguments.out.mkdir(exist_ok=True)
    names = arguments.names or sorted(path.stem for path in arguments.piled.glob("*.kicad_pcb"))
    with ProcessPoolExecutor(max_tasks_per_child=1) as pool:
        list(pool.map(partial(run_board, arguments=arguments), names))
    write_tables(arguments.out)


if __name__ == "__main__":
    main()
