"""One Stable-Baselines3 policy for every agent, through SuperSuit."""

import supersuit
from stable_baselines3 import PPO

import border_env

env = border_env.parallel_env(scenario="team", observation="one-hot", same_spaces=True)
env = supersuit.pettingzoo_env_to_vec_env_v1(supersuit.agent_indicator_v0(env))
env = supersuit.concat_vec_envs_v1(env, 4, base_class="stable_baselines3")
model = PPO("MlpPolicy", env, n_steps=256).learn(3000)
