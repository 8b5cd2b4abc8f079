"""Stable-Baselines3's `VecEnv` over one natively vectorised environment."""

from collections.abc import Sequence
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import iterate
from stable_baselines3.common.vec_env.base_vec_env import (
    VecEnv,
    VecEnvIndices,
    VecEnvObs,
    VecEnvStepReturn,
)

from border_env.envs.vector import BorderVectorEnv


class BatchVecEnv(VecEnv):
    """Lets Stable-Baselines3 step a native batch, bare or in Gymnasium's vector wrappers.

    The batch must be one-sided, which rules out `BorderGame-v0`.

    The copies share one environment, so `env_method` calls a method once, and an attribute is
    the same for all. To keep steps cheap, each copy's info holds only what SB3 reads at the end
    of an episode, so add `VecMonitor` to log episode rewards. `batch_info` has the arrays of the
    last step's `info`, and the action mask that goes with the observations that the step returned.
    """

    def __init__(self, vector_env: VectorEnv[Any, Any, Any]) -> None:
        if not isinstance(getattr(vector_env, "unwrapped", None), BorderVectorEnv):
            raise ValueError(
                "vector_env must be a native batch, such as a PatrolVectorEnv, "
                f"but is a {type(vector_env).__name__}"
            )
        self.vector_env, self._batch = vector_env, vector_env.unwrapped
        self.batch_info: dict[str, Any] = {}
        super().__init__(
            vector_env.num_envs, vector_env.single_observation_space, vector_env.single_action_space
        )
        self.metadata["render_fps"] = vector_env.metadata["render_fps"]

    def reset(self) -> VecEnvObs:
        seed, options = self._seeds[0], self._options[0]
        if any(other != options for other in self._options):
            raise ValueError("the copies are reset together, so they must have the same options")
        observations, self.batch_info = self.vector_env.reset(seed=seed, options=options)
        self._publish(self.batch_info)
        self._reset_seeds()
        self._reset_options()
        return observations if isinstance(observations, dict) else np.asarray(observations)

    def _publish(self, info: dict[str, Any]) -> None:
        """Hand each copy its part of a reset's info."""
        keys = [key for key in info if not key.startswith(("_", "final_"))]
        self.reset_infos = [{key: info[key][copy] for key in keys} for copy in range(self.num_envs)]

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, _, truncated, info = self.vector_env.step(self._actions)
        if truncated[0]:
            if self.vector_env.metadata["autoreset_mode"] == AutoresetMode.SAME_STEP:
                ends, fresh, info = info["final_obs"], info, info["final_info"]
            else:
                ends = iterate(self.vector_env.observation_space, observations)
                observations, fresh = self.vector_env.reset()
            self._publish(fresh)
            info = info | {key: fresh[key] for key in fresh.keys() & {"action_mask"}}
            infos = [{"terminal_observation": end, "TimeLimit.truncated": True} for end in ends]
        else:
            infos = [{} for _ in range(self.num_envs)]
        self.batch_info = info
        return observations, rewards.astype(np.float32), truncated, infos

    def close(self) -> None:
        self.vector_env.close()

    def get_images(self) -> Sequence[Any]:
        return self.vector_env.render() or [None] * self.num_envs

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self._batch, attr_name)] * len(list(self._get_indices(indices)))

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        if len(set(self._get_indices(indices))) < self.num_envs:
            raise ValueError(f"the copies share {attr_name!r}: it cannot be set for only some")
        setattr(self._batch, attr_name, value)

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        result = getattr(self._batch, method_name)(*args, **kwargs)
        per_copy = method_name in ("action_masks", "render") and result is not None
        results = list(result) if per_copy else [result] * self.num_envs
        return results if indices is None else [results[i] for i in self._get_indices(indices)]

    def env_is_wrapped(
        self,
        wrapper_class: type[gymnasium.Wrapper[Any, Any, Any, Any]],
        indices: VecEnvIndices = None,
    ) -> list[bool]:
        return [False for _ in self._get_indices(indices)]
