"""Benchmarks of rollouts and environments: six locations, equilibrium play, seconds per step."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import gymnasium

from agents import Explorer
from border_env import BorderGame, Simulation, load_scenario, simulate, use_threads
from experiments.bench import games
from experiments.bench.measuring import Measurement, Trial, race, timed
from solvers import solve

_COPIES = 4096


def _stepping(env: gymnasium.Env[Any, Any], actions: list[int]) -> Trial:
    """Step through actions that were drawn beforehand, so that only the environment is timed."""

    def loop() -> list[Any]:
        env.reset(seed=0)
        rewards = []
        for action in actions:
            _, reward, terminated, truncated, _ = env.step(action)
            rewards.append(reward)
            if terminated or truncated:
                env.reset()
        return rewards

    return timed(loop)


def _random_actions(env: Any, count: int) -> list[Any]:
    env.action_space.seed(0)
    return [env.action_space.sample() for _ in range(count)]


def rollouts(quick: bool) -> Iterator[Measurement]:
    game, episodes = games.line(6), 2000 if quick else 200_000
    found = solve(game)
    env = gymnasium.make("BorderPatrol-v0", game=game, smugglers=found.smugglers)
    actions = _random_actions(env, 500 if quick else 30_000)

    def play(threads: int) -> Simulation:
        with use_threads(threads):
            return simulate(game, found.patroller, found.smugglers, episodes, seed=0)

    one, two, loop = race(
        timed(lambda: play(1)), timed(lambda: play(2)), _stepping(env, actions), rounds=7
    )
    run: Simulation = two.answer
    steps, is_near = episodes * run.horizon, abs(run.mean - found.wcer) < 4 * run.stderr
    work, each = "simulate, two threads", two.seconds / steps
    beside = "a loop over BorderPatrol-v0"
    looped = loop.seconds / len(actions)
    yield Measurement(work, beside, each, looped, "faster", 300, certified=is_near)
    same = one.answer.mean == run.mean
    yield Measurement(work, "one thread", each, one.seconds / steps, "faster", 1.7, same)


def environments(quick: bool) -> Iterator[Measurement]:
    game, steps = games.line(6), 500 if quick else 20_000
    singles = (
        gymnasium.make("BorderPatrol-v0", game=game, smugglers=solve(game).smugglers),
        gymnasium.make("BorderPatrol-v0"),
        gymnasium.make("BorderPatrol-v0", game=games.line(6, 2)),
        gymnasium.make("CartPole-v1"),
    )
    laps = race(*(_stepping(env, _random_actions(env, steps)) for env in singles), rounds=9)
    fixed, default, curved, theirs = (lap.seconds / steps for lap in laps)
    yield Measurement("BorderPatrol-v0, fixed smugglers", "CartPole-v1", fixed, theirs, "faster", 1)
    yield Measurement("BorderPatrol-v0, by default", "CartPole-v1", default, theirs, "cost", 1.2)
    yield Measurement("the same with a quadratic cost", "CartPole-v1", curved, theirs, "cost", None)

    one, both, theirs = _per_copy(*_batches(game, steps // 50), _batch("CartPole-v1", steps // 50))
    work = f"{_COPIES:,} copies, fixed smugglers"
    yield Measurement(work, "CartPole's vector form", one, theirs, "faster", 1)
    yield Measurement(f"{_COPIES:,} copies of BorderGame-v0", "that batch", both, one, "cost", 3)
    wide = games.line(20 if quick else 1000)
    one, both = _per_copy(*_batches(wide, 5))
    yield Measurement(f"the same, n = {wide.n:,}", "its one-sided batch", both, one, "cost", None)
    yield from _committing(steps)


def _committing(steps: int) -> Iterator[Measurement]:
    singles = map(gymnasium.make, ("BorderCommit-v0", "BorderPatrol-v0"))
    trials = (_stepping(env, _random_actions(env, steps)) for env in singles)
    *laps, batch = race(*trials, _batch("BorderCommit-v0", steps // 50, 1024), rounds=9)
    commit, patrol = (lap.seconds / steps for lap in laps)
    yield Measurement("BorderCommit-v0", "BorderPatrol-v0", commit, patrol, "cost", 3)
    each = batch.seconds / batch.answer
    yield Measurement("1,024 copies of BorderCommit-v0", "one", each, commit, "faster", 50)


def exploring(quick: bool) -> Iterator[Measurement]:
    """Time whole episodes, each with its reset, on the same few borders of the suite's line."""
    game, name = load_scenario("suite/explore-line-v1"), "BorderExplore-v0"
    steps, seeds, copies = (20, [0], 4) if quick else (1000, range(5), 256)
    env, explorer = gymnasium.make(name, game=game), Explorer(game)
    batch = gymnasium.make_vec(name, copies, "vector_entry_point", game=game)

    def episodes(played: Any, policy: Callable[[Any], Any], borders: Sequence[int]) -> list[Any]:
        traffics = []
        for seed in borders:
            seen, _ = played.reset(seed=seed)
            explorer.reset()
            for _ in range(steps):
                seen = played.step(policy(seen))[0]
            traffics.append(played.unwrapped.traffic)
        return traffics

    [one], [many] = _random_actions(env, 1), _random_actions(batch, 1)
    truths = [game.replace(traffic=traffic) for traffic in episodes(env, lambda _: one, seeds)]
    explored, solved, alone, together = race(
        timed(lambda: episodes(env, explorer, seeds)),
        timed(lambda: list(map(solve, truths))),
        timed(lambda: episodes(env, lambda _: one, [0])),
        timed(lambda: episodes(batch, lambda _: many, [0])),
        rounds=3,
    )
    episode, solving = (lap.seconds / len(seeds) for lap in (explored, solved))
    yield Measurement(
        "an episode of the default Explorer", "a solve", episode, solving, "cost", 200
    )
    each, single = together.seconds / steps / copies, alone.seconds / steps
    work = f"{copies} copies of {name}, {1 / each:,.0f} steps a second"
    yield Measurement(work, "one", each, single, "faster", None)


def _batch(name: str, steps: int, copies: int = _COPIES, **arguments: Any) -> Trial:
    env = gymnasium.make_vec(name, copies, "vector_entry_point", **arguments)
    actions = _random_actions(env, steps)
    env.reset(seed=0)
    return timed(lambda: sum(len(env.step(batch)[1]) for batch in actions))


def _batches(game: BorderGame, steps: int) -> tuple[Trial, Trial]:
    """Return the one-sided batch, with fixed smugglers, and the two-sided."""
    one_sided = _batch("BorderPatrol-v0", steps, game=game, smugglers=solve(game).smugglers)
    return one_sided, _batch("BorderGame-v0", steps, game=game)


def _per_copy(*batches: Trial) -> list[float]:
    return [lap.seconds / lap.answer for lap in race(*batches, rounds=9)]
