"""What one more screw would do, at every place of a board, without solving the board again.

A screw adds three ties to a stiffness that is already factored. The board's own modes, and its three deflections
under those ties, then span the new modes.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from optplat.board.geometry import Array
from optplat.board.schema import Screw
from optplat.physics.heat_galerkin import GalerkinSolver
from optplat.physics.model import FullModel
from optplat.physics.sampling import disc_samples
from optplat.physics.survival import Hazards
from optplat.physics.vibration import ModalRows

_FEWEST_FIELDS, _MOST_FIELDS = 16, 40
_BATCH = 32
_NEGLIGIBLE = math.log(1e6)


class Scores(NamedTuple):
    log_hazard: Array
    first_hz: Array


class Scanner:
    def __init__(self, full: FullModel, screw: Screw, objective: str) -> None:
        self.full, self.screw, self.objective = full, screw, objective
        count = int(
            np.clip(full.plate.modes_below(full.top_hz / 2, full.loading(full.home)) + 4, _FEWEST_FIELDS, _MOST_FIELDS)
        )
        self.base = full.solve(full.home, count)
        self.fields = full.plate.ritz_fields(self.base.loading, self.base.modes, count)
        self.inertia = self.base.loading.mass @ self.fields
        self.mass, self.force = self.fields.T @ self.inertia, self.fields.T @ self.base.loading.force
        self.bending, self.deflection = full.rows(full.home, self.fields)
        self.in_plane = full.in_plane(full.home)
        worst = {index: effect.log_damage.max(initial=-np.inf) for index, effect in self.base.effects.items()}
        # A screw can tune a board into a sine's resonance, but it cannot make a harmless shock matter.
        self.loads = [
            index
            for index in worst
            if full.board.mission.loads[index].type != "shock" or worst[index] > max(worst.values()) - _NEGLIGIBLE
        ]
        self._conductor = None
        if screw.thermal_resistance_k_w and full.heat.powered.any():
            self._conductor = GalerkinSolver(full.shape, full.heat.conduction, full.board.supports, cells=30)
            self._bodies = self._conductor.body_rows(full.home, full.sizes)

    def _cooling(self, places: Array) -> Array:
        """[place, case, part]: how far the screw cools each junction. For heat it is a change of rank one."""
        found = np.zeros((len(places), len(self.base.heat), len(self.full.home)))
        if solver := self._conductor:
            discs = solver.basis.mean_rows(
                *disc_samples(places, self.screw.diameter_mm, self.full.shape, 3), len(places)
            ).toarray()
            for case, heat in enumerate(self.base.heat):
                spread = solver.solve(discs.T, heat.faces)
                reaching = (self._bodies @ spread).T
                drawn = (
                    reaching
                    @ heat.board_power
                    / (np.einsum("pc,cp->p", discs, spread) + self.screw.thermal_resistance_k_w)
                )
                found[:, case] = drawn[:, None] * reaching * heat.follows_board
        return found

    def _hazard(self, rows: ModalRows, cooling: Array) -> float:
        survival, hazards, heat = self.full.survival, self.base.hazards, self.base.heat
        if self._conductor:
            heat = [
                found._replace(junction_c=found.junction_c - drop) for found, drop in zip(heat, cooling, strict=True)
            ]
            if self.objective != "mechanical":
                hazards = Hazards(hazards.mechanical, *survival.aging(survival.celsius(heat)))
        if self.objective != "thermal":
            hazards = hazards._replace(
                mechanical=survival.mechanical(
                    self.full.effects(rows, {index: self.in_plane[index] for index in self.loads}, coarse=True), heat
                )
            )
        return hazards.total(self.objective)

    def _batch(self, places: Array) -> Array:
        full, count, loading = self.full, self.fields.shape[1], self.base.loading
        rows, springs = zip(*full.plate.screw_ties(self.screw, places, rings=4), strict=True)
        ties = sparse.vstack(rows).tocsr()[np.arange(3 * len(places)).reshape(3, -1).T.ravel()]
        forces, on_fields = ties.toarray().T, ties @ self.fields
        local = full.plate.solve(forces) - self.fields @ on_fields.T
        local_bending, local_deflection = full.rows(full.home, local)
        coupling, local_force, local_inertia = self.inertia.T @ local, loading.force @ local, loading.mass @ local
        flexibility = ties @ local
        triples = (each.reshape(len(each), -1, 3).transpose(1, 0, 2) for each in (local, local_inertia))
        local_mass = next(triples).transpose(0, 2, 1) @ next(triples)
        mass, stiffness, cooling = np.zeros((count + 3,) * 2), np.eye(count + 3), self._cooling(places)
        mass[:count, :count], found = self.mass, np.empty((len(places), 2))
        for index in range(len(places)):
            own = slice(3 * index, 3 * index + 3)
            mass[count:, :count], mass[count:, count:] = coupling[:, own].T, local_mass[index]
            stiffness[count:, count:] = flexibility[own, own]
            held = np.hstack([on_fields[own], flexibility[own, own]]) * np.sqrt([[spring[0]] for spring in springs])
            inverse_squares, vectors, failed = lapack.dsygvd(mass, stiffness + held.T @ held)
            if failed:  # the place is held already
                found[index] = self.base.hazards.total(self.objective), self.base.modes.omega[0]
                continue
            omega, shares = (
                np.maximum(inverse_squares, 1e-30) ** -0.5,
                vectors * (np.append(self.force, local_force[own]) @ vectors),
            )
            rings = omega < max(2 * math.pi * full.top_hz / 2, 1.01 * omega[-1])
            shares = np.column_stack([shares[:, rings], shares[:, ~rings].sum(axis=1)])
            modal = ModalRows(
                omega[rings],
                self.bending @ shares[:count] + local_bending[..., own] @ shares[count:],
                self.deflection @ shares[:count] + local_deflection[:, own] @ shares[count:],
            )
            found[index] = self._hazard(modal, cooling[index]), omega[-1]
        return found

    def scan(self, places: Array) -> Scores:
        found = np.vstack(
            [np.empty((0, 2)), *(self._batch(places[at : at + _BATCH]) for at in range(0, len(places), _BATCH))]
        )
        return Scores(found[:, 0], found[:, 1] / (2 * math.pi))
