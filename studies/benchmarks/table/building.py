"""The rows for codes, circuits, their distance and their schedules."""

import functools
import itertools
from collections.abc import Callable, Iterator

import ldpc.mod2
import numpy as np
import stim
from scipy import sparse

import sweep_sinter
from studies.benchmarks.table.inputs import bicycle, of_code, product_checks, surface, tetrahedral, torus
from studies.benchmarks.table.rows import Jobs, Row, Work, peak_bytes, wall_seconds
from studies.tools.tallies import SEED

JOBS = Jobs()
MODEL = "Stim making the model"
KERNELS = "`ldpc` finding both kernels"
LIMIT = 2  # Seconds, for a search that would go on for longer.


def beside_the_models(name: str, build: Callable[[int], object], circuits: dict[int, stim.Circuit]) -> Row:
    """The package keeps the lattices that it built last, so a call builds several sizes in turn."""
    ours = Work(lambda: [build(size) for size in circuits], len(circuits))
    models = Work(lambda: [circuit.detector_error_model() for circuit in circuits.values()], len(circuits))
    return Row(name, ours, MODEL, models)


def beside_the_model(name: str, build: Callable[[], stim.Circuit]) -> Row:
    return Row(name, Work(build), MODEL, Work(build().detector_error_model))


def beside_its_limit(name: str, search: Callable[[], object], warms_up: bool = True) -> Row:
    limit = Work(lambda: None, meter=lambda _: LIMIT)
    return Row(name, Work(search, meter=wall_seconds), "its `max_seconds`", limit, warms_up=warms_up)


def kernels(*matrices: sparse.csr_matrix) -> None:
    for matrix in matrices:
        ldpc.mod2.nullspace(matrix)


@JOBS.add("css_code")
def css_codes() -> Iterator[Row]:
    for bits in 8, 32, 64:
        checks = product_checks(bits)
        ours = Work(lambda checks=checks: sweep_sinter.css_code(*checks).lx)
        theirs = Work(functools.partial(kernels, *checks))
        yield Row(f"product, n = {checks[0].shape[1]}", ours, KERNELS, theirs)
    for orders in (6, 6), (60, 60):
        code = bicycle(*orders)
        ours = Work(lambda orders=orders: bicycle(*orders).lx)
        theirs = Work(functools.partial(kernels, sparse.csr_matrix(code.hx), sparse.csr_matrix(code.hz)))
        yield Row(f"bicycle from polynomials, n = {code.hx.shape[1]}", ours, KERNELS, theirs)


def lattice_rows(build: Callable[[int], object], noise: str) -> Iterator[Row]:
    for sizes in (3, 4, 5), (9, 10, 11):
        circuits = {size: torus("cubic", size, 8, 0.001, noise).circuit for size in sizes}
        name = f"cubic, L = {sizes[0]} to {sizes[-1]}, 8 rounds, {noise.replace('_', ' ')}"
        yield beside_the_models(name, build, circuits)


@JOBS.add("memory_circuit")
def memory_circuits() -> Iterator[Row]:
    for noise in "phase_flip", "circuit":
        yield from lattice_rows(lambda size, noise=noise: torus("cubic", size, 8, 0.001, noise), noise)


def shuffled_memory(code, rng: np.random.Generator) -> stim.Circuit:
    """The package keeps the gate orders that it has found, so each call has the qubits in a new order."""
    order = rng.permutation(code.hx.shape[1])
    shuffled = sweep_sinter.css_code(code.hx[:, order], code.hz[:, order])
    return sweep_sinter.memory_circuit(code=shuffled, rounds=8, p=0.001, noise="circuit")


@JOBS.add("the default gate order")
def default_orders() -> Iterator[Row]:
    for name, code in ("[[15,1,3]]", tetrahedral()), ("bicycle, n = 72", bicycle(6, 6)):
        build = functools.partial(shuffled_memory, code, np.random.default_rng(SEED))
        yield beside_the_model(f"{name}, shuffled, 8 rounds, circuit", build)


@JOBS.add("causal_code")
def causal_codes() -> Iterator[Row]:
    build = functools.partial(sweep_sinter.causal_code, lattice="cubic", boundary="periodic")
    yield from lattice_rows(lambda size: build(size=size), "phase_flip")


def own_cubic(size: int) -> dict:
    """The cubic torus, as a user would describe it."""
    points = list(itertools.product(range(size), repeat=3))
    number = {point: k for k, point in enumerate(points)}

    def cells(dimension: int) -> list[list[int]]:
        shapes = [
            list(itertools.product(*[(0, 1) if axis in axes else (0,) for axis in range(3)]))
            for axes in itertools.combinations(range(3), dimension)
        ]
        return [
            [number[tuple((x + step) % size for x, step in zip(point, corner))] for corner in shape]
            for point in points
            for shape in shapes
        ]

    directions = list(itertools.product((1, -1), repeat=3))
    parts = {"checks": cells(1), "qubits": cells(2), "cells": cells(3)}
    return {"locations": points, "period": (size,) * 3, "directions": directions, **parts}


@JOBS.add("CausalCode")
def own_codes() -> Iterator[Row]:
    for size in 4, 10:
        experiment = torus("cubic", size, 8, 0.001)
        ours = Work(functools.partial(sweep_sinter.CausalCode, **own_cubic(size)))
        yield Row(experiment.name, ours, MODEL, Work(experiment.dem))


@JOBS.add("circuit_from_checks")
def circuits_from_checks() -> Iterator[Row]:
    for name, code in ("bicycle", bicycle(6, 6)), ("product", sweep_sinter.css_code(*product_checks(32))):
        build = functools.partial(sweep_sinter.circuit_from_checks, code.hx, code.lx, rounds=8, p=0.001)
        yield beside_the_model(f"{name}, n = {code.hx.shape[1]}, 8 rounds", build)


def bell_pair(size: int) -> stim.Circuit:
    code = sweep_sinter.css_code(lattice="cubic", boundary="periodic", size=size)
    program = sweep_sinter.LogicalCircuit()
    control, target = program.prepare(code, basis="X"), program.prepare(code, basis="Z")
    program.measure_checks(control, target, rounds=4)
    program.cnot(control, target)
    program.measure_checks(control, target, rounds=4)
    program.measure(control, target, basis="Z")
    return program.to_stim()


@JOBS.add("LogicalCircuit")
def programs() -> Iterator[Row]:
    for sizes in (3, 4, 5), (6, 7, 8):
        noisy = {size: sweep_sinter.with_noise(bell_pair(size), "circuit", p=0.001) for size in sizes}
        name = f"a CNOT between two cubic codes, L = {sizes[0]} to {sizes[-1]}, 8 rounds"
        yield beside_the_models(name, bell_pair, noisy)


@JOBS.add("with_noise")
def noisy_circuits() -> Iterator[Row]:
    for distance, noise in itertools.product((5, 15), ("circuit", "si1000")):
        noiseless = surface(distance, 0.001).circuit.without_noise()
        build = functools.partial(sweep_sinter.with_noise, noiseless, noise, p=0.001)
        yield beside_the_model(f"surface, d = {distance}, {distance} rounds, {noise}", build)


@JOBS.add("circuit_distance")
def distances() -> Iterator[Row]:
    for experiment in surface(5, 0.001), surface(11, 0.001), surface(5, 0.001, 1000):
        ours = Work(functools.partial(sweep_sinter.circuit_distance, experiment.circuit))
        theirs = Work(experiment.circuit.shortest_graphlike_error)
        yield Row(experiment.name, ours, "Stim's `shortest_graphlike_error`", theirs)
    long = of_code("bicycle, n = 144", bicycle(12, 6), 10_000, 0.001, "depolarizing")
    yield beside_its_limit(long.name, functools.partial(sweep_sinter.circuit_distance, long.circuit, LIMIT))


@JOBS.add("memory of circuit_distance")
def memory() -> Iterator[Row]:
    long, short = surface(5, 0.001, 10_000), surface(5, 0.001, 1000)
    ours, theirs = (
        Work(functools.partial(sweep_sinter.circuit_distance, own.circuit), meter=peak_bytes)
        for own in (long, short)
    )
    yield Row(long.name, ours, "a tenth of the rounds", theirs)


@JOBS.add("find_schedule")
def schedules() -> Iterator[Row]:
    for name, code in ("[[15,1,3]]", tetrahedral()), ("bicycle, n = 144", bicycle(12, 6)):
        search = functools.partial(sweep_sinter.find_schedule, code, max_seconds=LIMIT, num_workers=1)
        yield beside_its_limit(name, search)
