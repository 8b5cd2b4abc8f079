"""What a patrol earns against given smugglers: exactly where both allow it, or else by sampling."""

import numpy as np

from agents.evaluation.objectives import Patrol
from agents.policies.smugglers import Blend, Smugglers, as_sender
from border_env import BorderGame, PatrolStrategy, Simulation, SmugglerStrategy
from border_env.simulation.budget import DRAWS_A_SECOND, UpTo, plan_episodes
from border_env.support import checks
from border_env.support.arrays import Seed
from solvers import estimate, expected_values, wcer
from solvers.large_teams.sampling import path_length


def exact_value(game: BorderGame, patrol: Patrol, smugglers: Smugglers | None) -> float | None:
    """Return the patroller's reward, or None if it must be sampled. No smugglers: the best."""
    if not isinstance(patrol, PatrolStrategy):
        return None
    if smugglers is None:
        return wcer(game, patrol)
    if isinstance(smugglers, SmugglerStrategy):
        return float(game.state_start @ expected_values(game, patrol, smugglers))
    if isinstance(smugglers, Blend):
        values = [exact_value(game, patrol, member) for member in smugglers.members]
        return None if None in values else float(smugglers.chances @ np.array(values))
    return None


def sample(
    game: BorderGame, patrol: Patrol, smugglers: Smugglers | None, episodes: int | None, seed: Seed
) -> Simulation:
    """Play any patrol against any smugglers, or else against the best reply to each step's chances.

    The smugglers have a generator of their own, so that a seed gives the patrol the same paths
    whoever she meets.
    """
    one_by_one, rng = getattr(patrol, "at_once", None) == 1, checks.generator(seed)
    usual, seconds = (300, 2e-4) if one_by_one else (2000, 1e-5)  # of a step, for each patroller
    work = path_length(game) * game.patrollers * seconds * DRAWS_A_SECOND
    wanted = UpTo(usual) if episodes is None else checks.count("episodes", episodes, least=2)
    sender, (own,) = None if smugglers is None else as_sender(game, smugglers), rng.spawn(1)
    found = estimate(
        game,
        patrol,
        paths=plan_episodes(wanted, work),
        seed=rng,
        smugglers=None if sender is None else lambda members, _: sender(members, own),
    )
    parts, weights = found.breakdown, game.discount ** np.arange(game.phases)
    return Simulation(
        mean=found.wcer,
        stderr=found.stderr,
        episodes=found.paths,
        horizon=found.steps,
        tail_bound=0.0,
        seized=float(parts.seized.sum()),
        penalties=float(parts.penalties.sum()),
        got_through=float(parts.got_through.sum()),
        travel=float(parts.travel.sum()),
        visits=np.average(found.coverage, axis=0, weights=weights),
        smuggler_returns=None,
        smuggler_stderrs=None,
    )
