"""One network learns from play, and then patrols any border with any team."""

import numpy as np
import pytest
import torch
from stable_baselines3 import PPO

import agents
from agents.sb3 import SharedPolicy
from agents.sb3.network.patrol import NetworkPatrol
from agents.sb3.network.policy import SharedNetwork
from agents.sb3.network.training_env import Group
from border_env import BorderGame, PowerCost, generate_border, load_scenario
from border_env.envs import PatrolEnv
from border_env.model.rules import best_reply, catch, reply_and_reward, unopposed_loads
from border_env.policies.adapter import patrol_of
from border_env.policies.dispatchers import play
from border_env.policies.observations import FeatureEncoder
from solvers import baseline, skill, solve, wcer
from tests.games import six_locations, wide_game
from tests.paths import SAMPLES

TRAINED = SAMPLES / "run-v2-network"


def briefly(updates, **tuning):
    return {"seed": 100, "steps": updates * 512, "tuning": {"copies": 128, "rollout": 4, **tuning}}


def opinionated_network():
    with torch.random.fork_rng():
        torch.manual_seed(0)
        torch.nn.init.normal_((network := SharedNetwork()).actor.last.weight, std=0.3)
    return network


def test_it_learns_on_generated_borders_what_serves_on_another():
    run = agents.train(generate_border(100, "test", n=20), "network", **briefly(15, borders=8))
    assert run.curve.values[0] == pytest.approx(wcer(run.game, baseline(run.game, "uniform")))
    assert run.curve.skills[0] < 0.7 < 0.85 < run.skill


def test_a_stored_network_beats_the_myopic_patrol_on_a_larger_border():
    game = generate_border(100, "test", n=150)
    learned = wcer(game, agents.load_run(TRAINED).strategy_in(game))
    assert skill(game, learned, solve(game).wcer) > 0.9
    assert learned > wcer(game, baseline(game, "myopic"))


def test_a_run_folder_is_a_patrol_for_another_scenario(border):
    scored = border("evaluate", "coast", "--patroller", TRAINED, "--episodes", 50, "--json").json
    coast = load_scenario("coast")
    assert scored["wcer"] == pytest.approx(wcer(coast, agents.load_run(TRAINED).strategy_in(coast)))


@pytest.mark.parametrize("rules", [{}, {"clock": True, "travel": True, "supply": 1.5}])
def test_the_members_rewards_add_up_to_the_teams_gain(rules):
    game, network = wide_game(0, patrollers=3, **rules), opinionated_network()
    group, rng = Group(FeatureEncoder(game), 4000, 1), np.random.default_rng(0)
    members, (moves, chances) = next(play(NetworkPatrol(game, network), group.env.members, rng))
    paid = group.play(network, moves - game.solo.moves.rows.offsets[members]).reshape(-1, 3)

    # She is paid nothing for a load that a team-mate would have seized without her.
    guarded = game.solo.guarded[game.solo.moves.rows.columns[moves], 0]
    doubled = (guarded[..., None] == np.arange(game.n)).sum(axis=1) > 1
    loads = best_reply(game, np.zeros(4000, int), chances)
    shared = (doubled * catch(game, slice(game.n), loads)).sum(axis=1)
    unpatrolled = -(game.sites.rewards * unopposed_loads(game))[: game.n].sum()
    gain = reply_and_reward(game, np.zeros(4000, int), chances)[1] - unpatrolled
    gaps = paid.sum(axis=1) * game.rewards.max() + shared + game.solo.moves.costs[moves].sum(axis=1)
    assert abs((gaps - gain).mean()) < 4 * (gaps - gain).std() / 4000**0.5 < 0.1 * gain.mean()


def test_a_team_and_its_model_play_alike():
    game = six_locations("clock travel", (0, 5)).replace(discount=0.3)
    run = agents.train(game, "network", **briefly(2))
    members = game.solo.at(0, np.array([[0, 5], [2, 2]]))
    own, read = (
        patrol.orders(members, np.random.default_rng(0)).guard_chances
        for patrol in (run.strategy, patrol_of(game, run.model()))
    )
    assert own == pytest.approx(read, abs=1e-5)
    assert own.std() > 0.05


def test_neither_the_order_of_locations_nor_the_unit_of_money_counts():
    game, order, network = wide_game(0, n=6), [3, 0, 5, 1, 4, 2], opinionated_network()
    other = BorderGame(
        1e6 * game.rewards[order],
        PowerCost(1e6 * game.penalty_scales[order]),
        1e6 * game.move_costs[order][:, order],
        game.discount,
        game.detection[order],
    )
    first, second = (NetworkPatrol(g, network).strategy().probabilities() for g in (game, other))
    assert second == pytest.approx(first[order][:, order], abs=1e-5)


def test_what_it_cannot_take_is_refused():
    game = six_locations()
    with pytest.raises(ValueError, match="only against best-response"):
        agents.train(game, "network", against="equilibrium")
    with pytest.raises(ValueError, match="would weigh 96,000,000 moves"):
        agents.train(game, "network", tuning={"copies": 1_000_000})
    with pytest.raises(ValueError, match='needs observation="features"'):
        PPO(SharedPolicy, PatrolEnv(game, observation="one-hot"))
