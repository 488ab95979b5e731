"""`pso_plus.swarm` and `Interpretation`, one number at a time, under the same names."""

from typing import NamedTuple

from numpy.random import Generator

from pso_plus import Status
from pso_plus.inputs.checks import Array, Indices
from pso_study.compiled import moves
from pso_study.compiled.evaluation import (
    COST,
    FUN,
    NCEV,
    NFEV,
    Task,
    compiled,
    copy,
    cost,
    inlined,
    is_feasible,
)
from pso_study.rivals.interpretation import ROUNDS

NO_PARTNER = -1
GOING_ON = -1  # in place of a Status


class Settings(NamedTuple):
    """Those of `Options` that the loop reads, and then the open points of `Interpretation`."""

    reference_size: int
    w: float
    c1: float
    c2: float
    support_points: bool
    support_probability: float
    support_interval: int
    replace_probability: float
    repair_tries: int
    patience: int
    pulls_toward_any: bool
    reference_flies: bool
    keeps_flight: bool
    weight_per_coordinate: bool
    retry_redirection: bool
    pushes: bool
    feasible_support: bool


class Arrays(NamedTuple):
    """Both swarms, with a row for each particle, and room for one generation's work."""

    positions: Array
    velocities: Array
    costs: Array
    pbest: Array
    pbest_costs: Array
    landed: Array
    trial: Array  # B or X at first, and Z after crossover
    trial_costs: Array
    inside: Array  # R or F
    random: Array  # eq. 3's numbers, of shape (2, particles, 1 or variables)
    support: Array
    support_count: Indices  # one number: how many rows of `support` are in use
    partners: Indices  # the reference particle with which each is repaired, if it is
    chosen: Indices  # the support point that redirects each
    pending: Indices  # the particles that await crossover


@inlined
def evolve(
    task: Task, o: Settings, s: Arrays, rng: Generator, age: int, idle: int, history: Array
) -> tuple[int, int, int]:
    """Go on until the run stops or `history` is full, with a row for each generation.

    `age` generations have passed, the last `idle` of them without a better value. It returns the
    status, and those two numbers as they now are.
    """
    status = GOING_ON
    for row in history:
        best = task.best[COST]
        if age == 0:
            start(task, o, s, rng)
        else:
            generation(task, o, s, age - 1, rng)
        idle = 0 if age == 0 or task.best[COST] < best else idle + 1
        age += 1
        row[NFEV], row[NCEV], row[2] = task.counts[NFEV], task.counts[NCEV], task.best[FUN]
        status = stop_reason(task, idle >= o.patience)
        if status != GOING_ON:
            break
    return status, age, idle


@inlined
def stop_reason(task: Task, has_stalled: bool) -> int:
    """§4.1, in the order of `pso_plus.run`."""
    if task.best[COST] <= task.goal:
        return Status.TARGET.value
    if task.counts[NFEV] >= task.max_evals:
        return Status.MAX_EVALS.value
    if task.counts[NCEV] >= task.max_constraint_evals:
        return Status.MAX_CONSTRAINT_EVALS.value
    return Status.STALLED.value if has_stalled else GOING_ON


@compiled
def start(task: Task, o: Settings, s: Arrays, rng: Generator) -> None:
    """§3.1, from the feasible point in the first row of `positions`."""
    size, everyone = o.reference_size, len(s.positions)
    for i in range(everyone):
        moves.uniform(task, 0.0, rng, s.landed[i])
    copy(s.positions[0], s.trial[0])
    begin = 1
    while begin < everyone:  # the reference swarm, at once or one by one, and then the boundary's
        end = everyone if begin == size else begin + 1 if o.pulls_toward_any else size
        count = plan_repairs(task, s, begin, end, begin, rng)
        cross(task, o, s, s.pending[:count], rng)
        for i in range(begin, end):
            copy(s.trial[i], s.positions[i])
        begin = end
    for i in range(everyone):
        copy(s.trial[i], s.pbest[i])
        s.trial_costs[i] = cost(task, s.trial[i])
    for i in range(size):
        s.partners[i] = NO_PARTNER
    settle(o, s, False, rng)
    adopt_if_better(o, s)


@compiled
def generation(task: Task, o: Settings, s: Arrays, age: int, rng: Generator) -> None:
    """The body of the loop in `swarm.evolve`."""
    resting, everyone = 0 if o.reference_flies else o.reference_size, len(s.positions)
    if o.support_points and age % o.support_interval == 0:
        redraw_support(task, o, s, rng)
    fly(task, o, s, resting, rng)
    repairs = plan_repairs(task, s, resting, everyone, o.reference_size, rng)
    both = plan_redirections(task, o, s, resting, repairs, rng)
    together = both if o.retry_redirection and not o.weight_per_coordinate else repairs
    cross(task, o, s, s.pending[:together], rng)
    tries = o.repair_tries if o.retry_redirection else 1
    apart = s.pending[together:both]
    moves.crossover(task, apart, s.inside, tries, o.weight_per_coordinate, rng, s.trial)
    for i in range(resting):
        copy(s.positions[i], s.trial[i])
        s.trial_costs[i] = s.costs[i]
    for i in range(resting, everyone):
        s.trial_costs[i] = cost(task, s.trial[i])
    settle(o, s, not o.keeps_flight, rng)
    adopt_if_better(o, s)


@compiled
def redraw_support(task: Task, o: Settings, s: Arrays, rng: Generator) -> None:
    if o.feasible_support:
        s.support_count[0] = moves.draw_feasible(task, ROUNDS, rng, s.trial[0], s.support)
    else:
        moves.draw_support(task, s.pending, s.chosen, rng, s.support)
        s.support_count[0] = len(s.support)


@compiled
def fly(task: Task, o: Settings, s: Arrays, resting: int, rng: Generator) -> None:
    """Eq. 2-3."""
    leader = 0
    for i in range(len(s.positions)):
        if s.pbest_costs[i] < s.pbest_costs[leader]:
            leader = i
    for k in range(2):
        for i in range(len(s.positions)):
            for j in range(s.random.shape[2]):
                s.random[k, i, j] = rng.random()
    last = s.random.shape[2] - 1
    for i in range(resting, len(s.positions)):
        for j in range(len(task.low)):
            x = s.positions[i, j]
            own = o.c1 * s.random[0, i, min(j, last)] * (s.pbest[i, j] - x)
            social = o.c2 * s.random[1, i, min(j, last)] * (s.pbest[leader, j] - x)
            s.velocities[i, j] = o.w * s.velocities[i, j] + own + social
            s.landed[i, j] = min(max(x + s.velocities[i, j], task.low[j]), task.high[j])


@compiled
def plan_repairs(task: Task, s: Arrays, begin: int, end: int, among: int, rng: Generator) -> int:
    """Pair each infeasible one of these particles with one of the first `among`, and count them."""
    count = 0
    for i in range(begin, end):
        copy(s.landed[i], s.trial[i])
        s.partners[i] = NO_PARTNER
        if not is_feasible(task, s.landed[i]):
            s.pending[count] = i
            count += 1
    moves.choose(among, s.pending[:count], rng, s.partners)
    for i in s.pending[:count]:
        copy(s.positions[s.partners[i]], s.inside[i])
    return count


@compiled
def plan_redirections(
    task: Task, o: Settings, s: Arrays, resting: int, repairs: int, rng: Generator
) -> int:
    """Eq. 4. The particles join the `repairs` that are pending, and it returns how many all are."""
    if s.support_count[0] == 0:
        return repairs
    count = repairs
    for i in range(len(s.positions)):
        if rng.random() < o.support_probability and i >= resting and s.partners[i] == NO_PARTNER:
            s.pending[count] = i
            count += 1
    moves.choose(s.support_count[0], s.pending[repairs:count], rng, s.chosen)
    for i in s.pending[repairs:count]:
        copy(s.landed[i], s.inside[i])
        copy(s.support[s.chosen[i]], s.trial[i])
        if o.pushes:
            moves.push(task, s.inside[i], rng, s.trial[i])
    return count


@compiled
def cross(task: Task, o: Settings, s: Arrays, pending: Indices, rng: Generator) -> None:
    for i in pending:
        moves.cut_at_walls(task, s.trial[i], s.inside[i])
    moves.crossover(task, pending, s.inside, o.repair_tries, False, rng, s.trial)


@compiled
def settle(o: Settings, s: Arrays, step_is_velocity: bool, rng: Generator) -> None:
    for i in range(len(s.positions)):
        declines = s.partners[i] != NO_PARTNER and rng.random() >= o.replace_probability
        position = s.landed[i] if declines and i >= o.reference_size else s.trial[i]
        for j in range(len(position)):
            if step_is_velocity:
                s.velocities[i, j] = position[j] - s.positions[i, j]
            s.positions[i, j] = position[j]
        s.costs[i] = s.trial_costs[i]
        remember(s, i, s.trial[i])


@compiled
def adopt_if_better(o: Settings, s: Arrays) -> None:
    for z in range(o.reference_size, len(s.positions)):
        r, offer = s.partners[z], s.trial_costs[z]
        if r != NO_PARTNER and offer <= s.costs[r] and offer < s.trial_costs[r]:
            copy(s.trial[z], s.positions[r])
            s.costs[r] = offer
    for r in range(o.reference_size):
        remember(s, r, s.positions[r])


@inlined
def remember(s: Arrays, i: int, point: Array) -> None:
    if s.costs[i] < s.pbest_costs[i]:
        copy(point, s.pbest[i])
        s.pbest_costs[i] = s.costs[i]
