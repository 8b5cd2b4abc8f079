"""What other libraries ask of the environments, asked here as they do, without those libraries."""

import gymnasium
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.wrappers import FlattenObservation

from border_env.envs import AdaptiveSmugglers, BestResponseSmugglers, PatrolEnv, PatrolVectorEnv


def test_wrappers_go_round_each_copy_of_a_sync_batch():
    envs = gymnasium.make_vec("BorderPatrol-v0", 2, "sync", wrappers=[FlattenObservation])
    assert envs.reset(options={"start": 1})[0].tolist() == [[0, 1, 0, 0, 0, 0]] * 2


def test_a_list_of_seeds_fixes_a_batch():
    envs = gymnasium.make_vec("BorderPatrol-v0", 3, n=1000, longest=1)
    seeds = [1, 2, 3], np.array([1, 2, 3]), [1, 2, 4], [None] * 3
    first, again, *others = (envs.reset(seed=seed)[0].tolist() for seed in seeds)
    assert first == again not in others
    with pytest.raises(ValueError, match="seed lists 2 seeds, for 3 copies"):
        envs.reset(seed=[1, 2])


def test_a_teams_masks_stack_alike_in_both_batches_and_can_be_sampled_under():
    made = [
        gymnasium.make_vec("BorderPatrol-v0", 3, mode, patrollers=2, longest=1)
        for mode in ("sync", None)
    ]
    sync, native = (envs.reset(options={"start": [0, 5]})[1]["action_mask"] for envs in made)
    assert sync.dtype == native.dtype == np.int8
    assert sync.tolist() == native.tolist() == [[[1, 1, 0, 0, 0, 0], [0, 0, 0, 0, 1, 1]]] * 3
    for mask in (sync[0], tuple(sync[0])):
        first, second = made[0].single_action_space.sample(mask)
        assert first <= 1 < 4 <= second


def test_a_batch_is_driven_as_tianshous_collector_drives_it():
    envs = PatrolVectorEnv(3, max_episode_steps=1)
    everyone = np.arange(len(envs))
    envs.reset()
    assert not envs.is_async
    assert envs.step(everyone, everyone)[3].all()
    envs.reset(env_id=everyone)
    assert envs.step(everyone[::-1], everyone)[0].tolist() == [2, 1, 0]
    with pytest.raises(ValueError, match="collect a multiple of 3 episodes"):
        envs.step(everyone[:2], everyone[:2])


@pytest.mark.parametrize(
    ("name", "opponent"),
    [
        ("Patrol", {"smugglers": "adaptive"}),
        ("Patrol", {"smugglers": "best-response"}),
        ("Smuggle", {"patroller": "uniform"}),
        ("Game", {}),
        ("Commit", {}),
    ],
)
def test_an_episode_is_recorded_and_recovered_as_minari_does(name, opponent):
    env = gymnasium.make(f"Border{name}-v0", scenario="team", supply=2, **opponent)
    env.action_space.seed(0)
    actions, names = [env.action_space.sample() for _ in range(3)], env.unwrapped.game.names

    def record(env, options):
        infos = [env.reset(seed=2**63, options=options)[1], *(env.step(a)[4] for a in actions)]
        assert all(info.keys() == infos[0].keys() for info in infos)
        assert not any(isinstance(value, tuple) for value in infos[0].values())
        return {key: np.stack([info[key] for info in infos]).tolist() for key in infos[0]}

    recovered = gymnasium.make(EnvSpec.from_json(env.spec.to_json()))
    stored = {"start": np.array(names[:2], object), "minari_autoseed": np.False_}
    assert record(env, {"start": list(names[:2])}) == record(recovered, stored)
    assert record(env, None) == record(recovered, {"minari_autoseed": True})


def test_names_stand_for_opponents():
    assert type(PatrolEnv(smugglers="adaptive").smugglers) is AdaptiveSmugglers
    assert type(PatrolEnv(smugglers="best-response").smugglers) is BestResponseSmugglers
    with pytest.raises(ValueError, match="or by name 'adaptive' or 'best-response'"):
        PatrolEnv(smugglers="uniform")
