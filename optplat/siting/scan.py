"""Estimates what one more screw would do at many places of a board, without solving the board again.

A screw adds three ties (one lift and two tilts) to a stiffness that is already factored. The board's own modes, and its
three deflections under those ties, then span the new modes.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from optplat.board.contacts import screw_contact
from optplat.board.geometry import Array
from optplat.board.supports import Screw
from optplat.model.basis.sampling import disc_samples
from optplat.model.board_model import BoardModel, Solution
from optplat.model.failure.hazards import Hazards
from optplat.model.failure.mode import Conditions
from optplat.model.heat.galerkin import GalerkinSolver
from optplat.model.heat.temperatures import Temperatures
from optplat.model.inertia import RigidBoardResponse
from optplat.model.vibration import LoadEffect, ModalRows

BATCH = 48  # places whose deflections are solved for at once
_TIES = 3  # of one screw
_FEWEST_FIELDS = 16
_MOST_FIELDS = 40
_SPARE_FIELDS = 4  # beyond the modes that the loads excite
_NEGLIGIBLE = math.log(1e6)  # a load's damage, below that of the worst load
# Modes up to this multiple of the loads' top frequency resonate. Higher ones only add their static share.
_COARSE_BAND = 0.5
_FINE_BAND = 4


class Scores(NamedTuple):
    """How well a board does, with one entry for each place of the new screw."""

    log_hazard: Array
    first_hz: Array
    utilization: Array  # the worst of any stress point under any load

    @classmethod
    def of(cls, solution: Solution, objective: str) -> "Scores":
        """Return the scores of one solved board, as arrays of no dimension."""
        return cls(
            log_hazard=np.array(solution.hazards.total(objective)),
            first_hz=np.array(solution.first_hz),
            utilization=np.array(_worst_utilization(solution.effects)),
        )


def _worst_utilization(effects: dict[int, LoadEffect]) -> float:
    return max((float(effect.utilization.max(initial=0)) for effect in effects.values()), default=0.0)


class Baseline(NamedTuple):
    """A board without the new screw, solved for a scan."""

    model: BoardModel
    solution: Solution
    fields: Array  # [degree of freedom, field]: deflections of unit stiffness that span its low modes

    @classmethod
    def solve(cls, model: BoardModel, heat: list[Temperatures] | None = None) -> "Baseline":
        """Solve the board with enough modes for a scan. `heat` may be given where it is known already."""
        excited = model.plate.modes_below(_COARSE_BAND * model.top_hz, model.matrices(model.home))
        count = int(np.clip(excited + _SPARE_FIELDS, _FEWEST_FIELDS, _MOST_FIELDS))
        solution = model.solve(model.home, count, heat)
        return cls(model, solution, model.plate.ritz_fields(solution.matrices, solution.modes, count))


def _negligible_shocks(baseline: Baseline) -> dict[int, LoadEffect]:
    """Return an effect of nothing for each shock that does next to no damage, by the index of its load.

    A screw can tune a board into a sine's resonance, but it cannot make a harmless shock matter.
    """
    effects = baseline.solution.effects
    excitations = baseline.model.excitations
    worst = {index: effect.log_damage.max(initial=-np.inf) for index, effect in effects.items()}
    least_that_counts = max(worst.values(), default=0.0) - _NEGLIGIBLE
    return {
        index: effect._replace(
            utilization=np.zeros_like(effect.utilization),
            log_damage=np.full_like(effect.log_damage, -np.inf),
            log_inertia_damage=np.full_like(effect.log_inertia_damage, -np.inf),
        )
        for index, effect in effects.items()
        if excitations[index].measure == "peak" and -np.inf < worst[index] < least_that_counts
    }


class _ScrewCooling:
    """The heat that a screw conducts to the chassis, which is a change of rank one to the board's conductance."""

    def __init__(self, baseline: Baseline, diameter_mm: float, resistance_k_w: float) -> None:
        model = baseline.model
        self._model = model
        self._heat = baseline.solution.heat
        self._diameter_mm = diameter_mm
        self._resistance_k_w = resistance_k_w
        self._solver = GalerkinSolver(model.shape, model.heat.conduction, model.board.supports, cells=30)
        self._bodies = self._solver.body_rows(model.home, model.sizes)

    def temperatures(self, places: Array) -> list[list[Temperatures]]:
        """Return the temperatures with the screw at each place, as [place][thermal case]."""
        samples = disc_samples(places, self._diameter_mm, self._model.shape, 3)
        washers = self._solver.basis.mean_rows(*samples, len(places)).toarray()
        cooled: list[list[Temperatures]] = [[] for _ in places]
        for heat in self._heat:
            rise_per_watt = self._solver.solve(washers.T, heat.faces)
            mutual_resistance = (self._bodies @ rise_per_watt).T  # [place, part]
            own_resistance = np.einsum("pc,cp->p", washers, rise_per_watt)
            # In real copper the rise at the screw is known better than the smeared sheet knows it.
            rise = heat.field.at(places) if self._model.heat.is_in_copper else mutual_resistance @ heat.board_power
            drawn_watts = rise / (own_resistance + self._resistance_k_w)
            drops = drawn_watts[:, None] * mutual_resistance * heat.follows_board
            for cases, drop in zip(cooled, drops, strict=True):
                cases.append(heat._replace(junction_c=heat.junction_c - drop))
        return cooled


class _Tied(NamedTuple):
    """The ties of a screw at several places, and how the board gives way to each."""

    ties: sparse.csr_matrix  # [place × tie, degree of freedom]
    springs: Array  # [tie]
    on_fields: Array  # [place × tie, field]
    local: Array  # [degree of freedom, place × tie]: the deflection under each tie, less what the fields hold of it


class _Modes(NamedTuple):
    """The modes of the board with the screw at one place."""

    first_omega: float  # in rad/s
    omega: Array  # of those that resonate
    bending: Array  # at the stress points; the last axis has each of those modes, and then the rest together
    shares: Array | None = None  # [field and then local deflection, mode + 1]; None where the screw changes nothing


class Scanner:
    """Scores places for one screw on one mounting. Places are [place, (x, y)] in mm."""

    def __init__(self, baseline: Baseline, screw: Screw, objective: str) -> None:
        model, solution, fields = baseline
        self._model = model
        self._solution = solution
        self._fields = fields
        self._screw = screw
        self._objective = objective
        self._inertia = solution.matrices.mass @ fields
        self._mass = fields.T @ self._inertia
        self._force = fields.T @ solution.matrices.force
        self._bending = solution.stress_recovery.bending(model.stress_points, fields)
        self._negligible = _negligible_shocks(baseline)
        self._cooling = None
        if screw.thermal_resistance_k_w and model.heat.powered.any():
            self._cooling = _ScrewCooling(baseline, screw.diameter_mm, screw.thermal_resistance_k_w)

    def scan(self, places: Array, coarse: bool = True) -> Scores:
        """Score each place. A coarse scan takes fewer modes, instants and frequencies: good to a few % in life."""
        rows = []
        for start in range(0, len(places), BATCH):
            batch = places[start : start + BATCH]
            all_modes = self._solve_modes(self._tied(batch), coarse)
            for modes, heat in zip(all_modes, self._temperatures(batch), strict=True):
                rows.append(self._score(modes, heat, coarse))
        return Scores(*np.reshape(rows, (-1, len(Scores._fields))).T)

    def conditions(self, places: Array, coarse: bool = True) -> Iterator[tuple[float, Conditions]]:
        """Yield for each place the first mode in Hz, and all that the loads and the heat do to each part.

        This is slower than `scan`, since it follows the parts' own inertia and the strain under them too.
        """
        model = self._model
        of_fields, on_rigid_board = self._under_parts_without_screw
        for start in range(0, len(places), BATCH):
            batch = places[start : start + BATCH]
            tied = self._tied(batch)
            of_local = self._under_parts(tied.local)
            pairs = zip(self._solve_modes(tied, coarse), self._temperatures(batch), strict=True)
            for index, (modes, heat) in enumerate(pairs):
                effects = dict(self._solution.effects)
                if modes.shares is not None:
                    own = of_local[..., _TIES * index : _TIES * (index + 1)]
                    under = np.concatenate([of_fields, own], axis=-1) @ modes.shares
                    rows = ModalRows(modes.omega, modes.bending, under[0], slopes=under[1:3], strain=under[3:])
                    for load in model.bending_loads:
                        respond = self._solution.excitations[load].responder(modes.omega, coarse)
                        entry = model.board.mission.loads[load]
                        effects[load] = model.vibration.effect(entry, respond, rows, on_rigid_board[load])
                yield modes.first_omega / (2 * math.pi), Conditions(effects, heat)

    def _under_parts(self, fields: Array) -> Array:
        """Return the deflection, its two slopes and the strain in each direction, stacked as [kind, part, field]."""
        recovery = self._solution.stress_recovery
        strain = recovery.strain(self._model.gauges, self._model.laminate.thickness_mm, fields)
        return np.concatenate([recovery.deflection(fields)[None], recovery.slopes(fields), strain])

    @cached_property
    def _under_parts_without_screw(self) -> tuple[Array, dict[int, RigidBoardResponse]]:
        """What the parts feel of the board's own fields, and of each load while the board does not bend."""
        return self._under_parts(self._fields), self._model.on_rigid_board(self._solution.poses)

    def _temperatures(self, places: Array) -> list[list[Temperatures]]:
        return self._cooling.temperatures(places) if self._cooling else [self._solution.heat for _ in places]

    def _ties(self, places: Array) -> tuple[sparse.csr_matrix, Array]:
        """Return the screws' ties as [place × tie, degree of freedom], and the stiffness of each tie as [tie]."""
        washer = screw_contact(self._screw, self._model.shape)
        rows, springs = zip(*self._model.plate.washer_springs(washer, places, rings=4), strict=True)
        by_place = np.arange(_TIES * len(places)).reshape(_TIES, -1).T.ravel()
        return sparse.vstack(rows).tocsr()[by_place], np.array([spring[0] for spring in springs])

    def _tied(self, places: Array) -> _Tied:
        ties, springs = self._ties(places)
        on_fields = ties @ self._fields
        deflections = np.ascontiguousarray(self._solution.modes.solve(ties.toarray().T))
        return _Tied(ties, springs, on_fields, local=deflections - self._fields @ on_fields.T)

    def _solve_modes(self, tied: _Tied, coarse: bool) -> Iterator[_Modes]:
        """Yield the modes with the screw at each place, by Rayleigh-Ritz on the fields and three local deflections."""
        solution = self._solution
        count = self._fields.shape[1]
        ties, springs, ties_on_fields, local = tied
        local_bending = solution.stress_recovery.bending(self._model.stress_points, local)
        local_force = solution.matrices.force @ local
        local_inertia = solution.matrices.mass @ local
        coupling = self._inertia.T @ local
        flexibility = ties @ local

        mass = np.zeros((count + _TIES, count + _TIES))
        mass[:count, :count] = self._mass
        stiffness = np.eye(count + _TIES)
        top_omega = 2 * math.pi * self._model.top_hz * (_COARSE_BAND if coarse else _FINE_BAND)
        for index in range(local.shape[1] // _TIES):
            own = slice(_TIES * index, _TIES * (index + 1))
            mass[count:, :count] = coupling[:, own].T  # LAPACK reads the lower triangle only
            mass[count:, count:] = local[:, own].T @ local_inertia[:, own]
            stiffness[count:, count:] = flexibility[own, own]
            stretch = np.hstack([ties_on_fields[own], flexibility[own, own]]) * np.sqrt(springs)[:, None]
            inverse_squares, vectors, failed = lapack.dsygvd(mass, stiffness + stretch.T @ stretch)
            if failed:  # a support holds this place already, so the screw changes nothing
                yield _Modes(solution.modes.omega[0], solution.rows.omega, solution.rows.bending)
                continue
            omega = np.maximum(inverse_squares, 1e-30) ** -0.5  # the highest first
            first_omega = omega[-1]
            shares = vectors * (np.append(self._force, local_force[own]) @ vectors)
            resonates = omega < max(top_omega, 1.01 * first_omega)
            shares = np.column_stack([shares[:, resonates], shares[:, ~resonates].sum(axis=1)])
            bending = self._bending @ shares[:count] + local_bending[..., own] @ shares[count:]
            yield _Modes(first_omega, omega[resonates], bending, shares)

    def _score(self, modes: _Modes, heat: list[Temperatures], coarse: bool) -> tuple[float, float, float]:
        """Return one place's entries of `Scores`."""
        model = self._model
        effects = self._solution.effects | self._negligible
        hazards = self._solution.hazards
        if self._cooling and self._objective != "mechanical":
            hazards = Hazards(hazards.mechanical, *model.failure.aging(Conditions(effects, heat)))
        if self._objective != "thermal":
            # The parts' own inertia is left as it is without the screw; the full solutions that follow include it.
            for index in model.bending_loads:
                if index not in self._negligible:
                    load = model.board.mission.loads[index]
                    responder = self._solution.excitations[index].responder(modes.omega, coarse)
                    effects[index] = model.vibration.bent(load, responder, modes.bending, effects[index])
            hazards = hazards._replace(mechanical=model.failure.mechanical(Conditions(effects, heat)))
        return hazards.total(self._objective), modes.first_omega / (2 * math.pi), _worst_utilization(effects)
