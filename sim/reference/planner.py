"""The planner in NumPy. The gateware matches it bit for bit."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mindgate.gateware.navigate import lattice as lat
from mindgate.gateware.navigate.lattice import COARSE, FINE, HEADINGS, STEPS, Gear, Shape

Grid = NDArray[np.int64]
"""Indexed by y and then by x."""


class Plan(NamedTuple):
    """As the planner's port of that name."""

    gear: Gear = Gear.NONE
    first: int = 0
    turn: int = 0
    steps: int = 0
    room: int = 0


def _sweep(grid: Grid, weights: Grid) -> Grid:
    """One pass along each row in turn, in which a cell may take a neighbour's value and the way from it."""
    along = lat.SIDE * weights.cumsum(axis=1)
    side, diagonal = lat.SIDE * weights, lat.DIAGONAL * weights
    above, swept = np.full(len(grid) + 2, lat.DEAR), np.empty_like(grid)
    for y, row in enumerate(grid):
        row = np.minimum(row, above[1:-1] + side[y])
        row = np.minimum(row, np.minimum(above[:-2], above[2:]) + diagonal[y])
        above[1:-1] = swept[y] = np.minimum.accumulate(row - along[y]) + along[y]
    return swept


def _relaxed(grid: Grid, weights: Grid, rounds: int) -> Grid:
    for _ in range(rounds):
        grid = _sweep(_sweep(grid, weights)[::-1, ::-1], weights[::-1, ::-1])[::-1, ::-1]
    return grid


def distances(points: ArrayLike) -> Grid:
    """From each cell to the nearest of these points, which are x and y in millimetres."""
    cells = np.asarray(points, np.int64).reshape(-1, 2) // lat.CELL_MM + FINE // 2
    x, y = cells[((cells >= 0) & (cells < FINE)).all(axis=1)].T
    grid = np.full((FINE, FINE), lat.FAR)
    grid[y, x] = 0
    return _relaxed(grid, np.ones_like(grid), 1)


def _weights(shape: Shape, near: Grid) -> Grid:
    return np.array(shape.weights)[near[1::2, 1::2]]


def ways(shape: Shape, near: Grid) -> int:
    """A bit for each way that is open, anticlockwise from ahead."""
    seeds = np.full((COARSE, COARSE), lat.DEAR)
    seeds[COARSE // 2, COARSE // 2] = 0
    weights = np.where(_weights(shape, near) == lat.BLOCKED, lat.BLOCKED, 2)
    costs = _relaxed(seeds, weights, 2).ravel()
    return sum({1 << n // 4 for n, (cell, most) in enumerate(lat.SIGHTS) if costs[cell] <= most})


def costs(shape: Shape, near: Grid, aim: int) -> Grid:
    """What it would cost to go on in this direction from each cell."""
    (along_x, along_y), places = lat.SLOPES[aim], np.arange(COARSE) - COARSE // 2
    slope = 16 * lat.AIM_COST - along_x * places - along_y * places[:, None] >> 4
    return _relaxed(slope.clip(0, None), _weights(shape, near), 2)


class _Node(NamedTuple):
    x: int
    y: int
    heading: int
    gear: Gear
    spent: int
    left: int
    """The cost that remains."""
    whole: bool
    """No later step adds to its plan."""
    plan: Plan


def _extended(plan: Plan, step: lat.Step, room: int) -> Plan:
    return Plan(
        step.gear,
        plan.first if plan.steps else STEPS.index(step),
        plan.turn + step.turn * (plan.steps < lat.LOOK),
        plan.steps + 1,
        min(plan.room, max(0, room)) if plan.steps < lat.ROOM else plan.room,
    )


def plan(shape: Shape, near: Grid, aim: int, gear: Gear = Gear.NONE, avoid: int = 0) -> Plan:
    """A best-first search over `STEPS`, from this gear. `avoid` has a bit for each barred first step."""
    cost, flat = costs(shape, near, aim).tolist(), near.ravel()
    circles, radii = np.array(shape.probes)[:, :-1] + 8 * FINE // 2, np.array(shape.radii)

    def measure(x: int, y: int, heading: int) -> tuple[int, int]:
        cells = circles[heading] + (x, y) >> 3
        room = min((flat[cells[:, 1] * FINE + cells[:, 0]] - radii).tolist())
        nose_x, nose_y = shape.probes[heading][-1]
        left = cost[(y >> 4) + COARSE // 2][(x >> 4) + COARSE // 2]
        left += cost[(y + nose_y >> 4) + COARSE // 2][(x + nose_x >> 4) + COARSE // 2]
        return min(room, lat.MOST_ROOM), left >> 1

    room, start = measure(0, 0, 0)
    floor = min(lat.TIGHT, room - lat.SLACK)
    best = _Node(0, 0, 0, gear, 0, start, False, Plan(room=lat.MOST_ROOM))
    buckets: list[list[_Node]] = [[] for _ in range(lat.BUCKETS)]
    buckets[lat.START_BUCKET].append(best)
    lowest, stored, seen = lat.START_BUCKET, 1, {(0, 0, 0)}
    while stored <= lat.NODES - len(STEPS) - 1:
        while lowest < lat.BUCKETS and not buckets[lowest]:
            lowest += 1
        if lowest == lat.BUCKETS:
            break
        node = buckets[lowest].pop()
        best = min(best, node, key=lambda each: each.left + (each.spent >> 3))
        if not (-shape.reach <= node.x < shape.reach and -shape.reach <= node.y < shape.reach):
            if start - node.left >= lat.ENOUGH:
                break
            continue
        for number, step in enumerate(STEPS):
            heading = (node.heading + step.turn) % HEADINGS
            stride = lat.STRIDES[(2 * node.heading + step.turn) % (2 * HEADINGS)]
            x, y = node.x + step.sign * stride[0], node.y + step.sign * stride[1]
            place, first = (x >> 4 & 31, y >> 4 & 31, heading), not node.plan.steps
            if place in seen or (first and avoid >> number & 1):
                continue
            room, left = measure(x, y, heading)
            shifts = node.gear not in (Gear.NONE, step.gear)
            spent = node.spent + step.cost + shifts * (lat.FIRST_SHIFT if first else lat.SHIFT)
            spent += lat.CRAMPED[max(0, room)] + lat.ASTRAY[(heading - aim) % HEADINGS]
            bucket = max(0, lat.START_BUCKET + (spent + left - start >> lat.BUCKET_BITS))
            if room < floor or bucket >= lat.BUCKETS or spent > lat.DEAR:
                continue
            whole = node.whole or (shifts and not first) or node.plan.steps == lat.RUN
            so_far = node.plan if whole else _extended(node.plan, step, room)
            buckets[bucket].append(_Node(x, y, heading, step.gear, spent, left, whole, so_far))
            seen.add(place)
            lowest, stored = min(lowest, bucket), stored + 1
    return best.plan if start - best.left >= lat.LEAST else Plan()
