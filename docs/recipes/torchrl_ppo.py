"""TorchRL's PPO, against smugglers who are told the policy before each update."""

import gymnasium
import torch
from tensordict.nn import TensorDictModule
from torch.distributions import Categorical
from torchrl.envs import GymWrapper
from torchrl.modules import ProbabilisticActor, ValueOperator
from torchrl.objectives import ClipPPOLoss

import agents
import border_env

game = border_env.load_scenario("example-1")
batch = gymnasium.make_vec(
    "BorderPatrol-v0", 512, game=game, observation="one-hot", autoreset_mode="SameStep"
)
batch.smugglers = border_env.envs.BestResponseSmugglers()
env = GymWrapper(batch, categorical_action_encoding=True)
env.set_seed(0)
net = torch.nn.Linear(game.n, game.n)
actor = ProbabilisticActor(
    TensorDictModule(net, ["observation"], ["logits"]),
    ["logits"],
    distribution_class=Categorical,
    default_interaction_type="random",
    return_log_prob=True,
)
ppo = ClipPPOLoss(actor, ValueOperator(torch.nn.Linear(game.n, 1)), entropy_coeff=0.1)
ppo.make_value_estimator(gamma=game.discount, lmbda=0.0)
adam = torch.optim.Adam(ppo.parameters(), 0.02)


def chances(seen):
    return net(torch.as_tensor(seen)).softmax(-1).detach()


for _ in range(400):
    batch.respond_to(chances(torch.eye(game.n)))
    losses = ppo(env.rollout(8, actor).detach())
    adam.zero_grad()
    (losses["loss_objective"] + losses["loss_critic"] + losses["loss_entropy"]).backward()
    adam.step()
score = agents.score(game, chances, observation="one-hot")
print(f"skill {score.skill:.0%}")
