"""skrl's PPO, against smugglers who learn the patrol by watching it."""

import gymnasium
import torch
from skrl.agents.torch.ppo import PPO
from skrl.envs.wrappers.torch import wrap_env
from skrl.memories.torch import RandomMemory
from skrl.trainers.torch import SequentialTrainer
from skrl.utils import set_seed
from skrl.utils.model_instantiators.torch import categorical_model, deterministic_model

import agents
import border_env

game = border_env.load_scenario("example-1")
set_seed(0)
batch = gymnasium.make_vec(
    "BorderPatrol-v0", 64, game=game, observation="one-hot", max_episode_steps=-1
)
env = wrap_env(batch, "gymnasium")
spaces = {"observation_space": env.observation_space, "action_space": env.action_space}
network = [{"name": "net", "input": "OBSERVATIONS", "layers": [32], "activations": "tanh"}]
policy = categorical_model(**spaces, network=network, output="ACTIONS")
models = {"policy": policy, "value": deterministic_model(**spaces, network=network, output="ONE")}
cfg = {
    "discount_factor": game.discount,
    "gae_lambda": 0.5,
    "learning_epochs": 2,
    "entropy_loss_scale": 0.1,
}
ppo = PPO(models=models, memory=RandomMemory(memory_size=16, num_envs=64), cfg=cfg, **spaces)
SequentialTrainer(env=env, agents=ppo, cfg={"timesteps": 5000, "headless": True}).train()

logits, _ = policy.compute({"observations": torch.eye(game.n)})
score = agents.score(game, logits.softmax(-1).detach())
print(f"skill {score.skill:.0%}")
