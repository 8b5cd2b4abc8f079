"""A trained model as a policy: shown what it saw in training, with its actions read as meant.

Models are known by their attributes alone, so this needs no learning library.
"""

import inspect
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Protocol, runtime_checkable

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from border_env.model.game import BorderGame
from border_env.policies.actions import draw_by_weight, normalised
from border_env.policies.functions import Choices, Policy
from border_env.policies.observations import ENCODERS, encoder
from border_env.policies.strategies import SmugglerStrategy
from border_env.policies.wrappers import REMEDY, Wrappers, as_fractions, is_bounded
from border_env.support.arrays import Floats, Ints

_MOST_TRIED = 4096


@runtime_checkable
class Model(Protocol):
    """What Stable-Baselines3's models and policies have in common."""

    observation_space: spaces.Space[Any]
    action_space: spaces.Space[Any]

    def predict(self, observation: Any, *args: Any, **kwargs: Any) -> tuple[Any, Any]: ...


class ModelPolicy(Policy):
    """A model that samples its actions as `predict` does, unless they are a patrol's weights.

    Those, as in `BorderCommit-v0`, are its deterministic action, and the move is drawn by them.
    A model of one patroller's actions plays each member of a team, by her own view.
    """

    draws = True
    memory: Any = None
    """The hidden states of a recurrent model."""

    def __init__(self, model: Model, patroller: int | None = None) -> None:
        self._model: Any = model
        self._network: Any = getattr(model, "policy", model)
        self.agents = None if patroller is None else slice(patroller, patroller + 1)
        self._meant: dict[tuple[int, ...], NDArray[Any]] = {}
        self._keywords = inspect.signature(model.predict).parameters
        self._is_greedy = any(hasattr(self._network, name) for name in ("q_net", "quantile_net"))
        is_known = hasattr(self._network, "set_training_mode")
        self.remembers = hasattr(self._network, "lstm_actor") or not is_known

    def prepare(self, game: BorderGame) -> None:
        self._wrappers = wrappers = Wrappers(self._model)
        wrappers.try_out(game)
        self._space = (wrappers.base if wrappers.are_followed else self._model).action_space
        self._fit_actions()
        self._fit_observations()
        self._normaliser = normaliser_of(self._model)
        wrappers.vet_untried()
        theirs, has_chances = self._model.action_space, hasattr(self._network, "get_distribution")
        is_split = isinstance(theirs, spaces.MultiDiscrete) and np.ptp(theirs.nvec) == 0
        self._is_readable = (self._is_greedy or has_chances) and (
            is_split or isinstance(theirs, spaces.Discrete)
        )
        self.is_trusted = self._is_readable or (self._gives_weights and not self.remembers)

    def act(self, members: Ints, rng: np.random.Generator) -> Any:
        if self._gives_weights:
            return draw_by_weight(self.choices(members, rng).chances, rng)
        with _drawing_from(rng):
            actions = self._predict(members)
        if self.side == "smugglers":
            return as_fractions(self._space, actions)[:, : self.game.n]
        return np.reshape(actions, (len(members), -1))

    def choices(self, members: Ints, rng: np.random.Generator) -> Choices:
        if self._gives_weights:
            allowed = self.encoder.masks(members[:, self.agents or slice(None)])
            weights = as_fractions(self._space, self._predict(members)).reshape(allowed.shape)
            return Choices.independent(normalised(weights, allowed))
        if not self._is_readable:
            return super().choices(members, rng)
        chances = self._chances(*self._inputs(members))
        if not self._wrappers.change_actions:
            return Choices.independent(chances.reshape(len(members), -1, chances.shape[-1]))
        # Wrappers may tie a team's actions together, so each joint action is tried in each state.
        space, (_, parts, count) = self._model.action_space, chances.shape
        if count**parts > _MOST_TRIED:
            raise ValueError(
                f"the model's {count**parts:,} actions are too many to follow through its "
                f"wrappers: {REMEDY}"
            )
        joint, states = np.array([*np.ndindex(*[count] * parts)]), [*map(tuple, members.tolist())]
        for state in {*states} - self._meant.keys():
            tried = joint.reshape(-1, *space.shape) + space.start
            self._meant[state] = self._wrappers.meant(np.tile(state, (len(joint), 1)), tried)
        weights = chances[:, np.arange(parts), joint].prod(axis=-1).ravel()
        meant = np.reshape([self._meant[state] for state in states], (len(weights), -1))
        return Choices(np.full(len(members), len(joint)), weights, self._sure(meant).chances)

    def lottery(self, members: Ints) -> SmugglerStrategy | None:
        """Return a row of loads for each state, if they are normal draws that are then clipped."""
        kind = type(getattr(self._network, "action_dist", None)).__name__
        if kind != "DiagGaussianDistribution" or self._wrappers.change_actions:
            return None
        normal, box = self._distribution(self._inputs(members)[0]).distribution, self._space
        means, spreads = _array(normal.mean) - box.low, _array(normal.stddev)
        width, n = box.high - box.low, self.game.n
        return clipped_normal_loads((means / width)[:, :n], (spreads / width)[:, :n])

    def _fit_actions(self) -> None:
        space, actions, base = self._space, self.encoder.actions, self._wrappers.base
        size, team = np.prod(space.shape) if is_bounded(space) else 0, self.game.patrollers
        # Loads and weights can have the same space, so only an environment tells them apart.
        sends = hasattr(type(base), "patroller") if base else self.side == "smugglers"
        self._gives_weights = self.side == "patroller" and bool(size)
        if self.side == "smugglers":
            if not (sends and size in (self.game.n, actions.count) and len(space.shape) == 1):
                raise ValueError(
                    f"the model acts in {space}{' as a patrol' * (not sends)}, but smugglers in "
                    f"Box(0, 1, ({self.game.n},)), or that rescaled"
                )
            return
        is_single = space == spaces.Discrete(actions.count) or size == actions.count
        is_whole = not self.agents and (space == actions.space() or size == team * actions.count)
        if sends or not (is_single or is_whole):
            raise ValueError(
                f"the model acts in {space}{' as smugglers' * sends}, but a patroller in "
                f"{actions.space()}, or in a Box of weights for those actions"
            )
        if not is_whole:
            self.agents = self.agents or slice(0, team)

    def _fit_observations(self) -> None:
        """Take the observation that it trained with, or the one in use, or the first that fits."""
        game, wrappers, theirs = self.game, self._wrappers, self._model.observation_space
        self._indicators: NDArray[Any] | None = None
        if wrappers.are_followed and wrappers.observation_space == theirs:
            return
        kinds: list[Any] = [self.encoder, *ENCODERS]
        if (own := wrappers.encoder) is not None and type(own) is not type(self.encoder):
            kinds.insert(0, own if own.game == game else type(own))
        team, offered = game.patrollers, []
        for kind in kinds[:1] if wrappers.are_followed else kinds:
            self._encoder = found = encoder(game, kind)
            offered.append(ours := found.view_space if self.agents else found.space)
            if not wrappers.are_followed and (theirs == ours or _is_flattened(ours, theirs)):
                return
            # SuperSuit's agent_indicator_v0 adds a one-hot of the agent to a flat view.
            if wrappers.base is None and _is_flattened(found.view_space, theirs, team + 1):
                first = 0 if self.side == "patroller" else team
                self.agents = self.agents or slice(first, first + 1)
                self._indicators = np.eye(team + 1, dtype=np.float32)[self.agents]
                return
        raise ValueError(
            f"the model observes {theirs}, but this game shows it {offered[0]}. Attach the model "
            f"to its wrapped environment, or {REMEDY}"
        )

    def _inputs(self, members: Ints) -> tuple[NDArray[Any], NDArray[Any] | None]:
        """Return a batch of observations as the model takes them, and masks if it takes those."""
        if self._wrappers.are_followed:
            seen, masks = self._wrappers.shown(members)
        else:
            seen = self._observations(members)
            masks = self.encoder.masks(members[:, self.agents or slice(None)]).view(np.bool_)
        if self._indicators is not None:
            seen = np.hstack(
                [seen.reshape(len(seen), -1), np.tile(self._indicators, (len(members), 1))]
            )
        seen = seen.reshape(len(seen), *self._model.observation_space.shape)
        seen = self._normaliser.normalize_obs(seen) if self._normaliser else seen
        return seen, masks.reshape(len(seen), -1) if "action_masks" in self._keywords else None

    def _predict(self, members: Ints) -> NDArray[Any]:
        seen, masks = self._inputs(members)
        extras: dict[str, Any] = {} if self.memory is None else {"state": self.memory}
        if masks is not None:
            extras["action_masks"] = masks
        if self._gives_weights and "deterministic" in self._keywords:
            extras["deterministic"] = True
        elif getattr(actor := getattr(self._network, "actor", self._network), "use_sde", False):
            actor.reset_noise(len(seen))
        actions, self.memory = self._model.predict(seen, **extras)
        wrappers = self._wrappers
        return wrappers.meant(members, actions) if wrappers.are_followed else np.asarray(actions)

    def _chances(self, seen: NDArray[Any], masks: NDArray[Any] | None) -> Floats:
        """Return the distribution that `predict` draws from. A bare DQN policy is greedy."""
        if self._is_greedy:
            count = self._model.action_space.n
            exploring = getattr(self._model, "exploration_rate", 0)
            greedy = self._network.predict(seen)[0][:, None] == np.arange(count)
            return np.asarray((1 - exploring) * greedy + exploring / count)[:, None]
        found = self._distribution(seen)
        parts = getattr(found, "distributions", None) or found.distribution
        parts = parts if isinstance(parts, list) else [parts]
        logits = np.stack([_array(part.logits) for part in parts], axis=1)
        if masks is not None:  # as low as MaskablePPO puts them
            logits[~masks.reshape(logits.shape)] = -1e8
        weights = np.exp(logits - logits.max(axis=-1, keepdims=True))
        return np.asarray(weights / weights.sum(axis=-1, keepdims=True))

    def _distribution(self, seen: NDArray[Any]) -> Any:
        torch, network = sys.modules["torch"], self._network
        network.set_training_mode(False)
        with torch.no_grad():
            tensor = network.obs_to_tensor(seen)[0]
            if not self.remembers:
                return network.get_distribution(tensor)
            layers, _, size = network.lstm_hidden_state_shape
            blank = torch.zeros(layers, len(seen), size, device=network.device)
            hidden, going_on = self.memory or (blank, blank), blank[0, :, 0]
            found, self.memory = network.get_distribution(tensor, hidden, going_on)
            return found


def clipped_normal_loads(means: Floats, spreads: Floats) -> SmugglerStrategy:
    """Return smugglers whose loads stand for normal draws that are clipped to [0, 1].

    Each load becomes the two-point lottery with the same first three moments (a Gauss rule).
    Under a linear or quadratic penalty it pays the same as the clipped normal.
    """
    from scipy.special import ndtri  # slow to import

    quantiles = ndtri((np.arange(1024) + 0.5) / 1024)
    low, high, chance = np.empty((3, *means.shape))
    for state, (mean, spread) in enumerate(zip(means, spreads, strict=True)):
        loads = np.clip(mean + spread * quantiles[:, None], 0, 1)
        centre = loads.mean(axis=0)
        squares = (loads - centre) ** 2
        variance = np.maximum(squares.mean(axis=0), 1e-30)
        lean = (squares * (loads - centre)).mean(axis=0) / (2 * variance)
        reach = np.sqrt(variance + lean**2)
        low[state], high[state] = centre + lean - reach, centre + lean + reach
        chance[state] = (1 - lean / reach) / 2
    return SmugglerStrategy(high.clip(0, 1), chance=chance.clip(0, 1), otherwise=low.clip(0, 1))


@contextmanager
def _drawing_from(rng: np.random.Generator) -> Iterator[None]:
    """Seed a PyTorch model's draws from `rng`, and leave PyTorch's own generator as it was."""
    if (torch := sys.modules.get("torch")) is None:
        yield
        return
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(int(rng.integers(1 << 62)))
        yield


def _array(tensor: Any) -> Floats:
    return np.array(tensor.cpu().numpy(), dtype=np.float64)


def _is_flattened(ours: spaces.Space[Any], theirs: spaces.Space[Any], extra: int = 0) -> bool:
    """Other bounds would tell of a wrapper that changes the numbers."""
    if not (isinstance(ours, spaces.Box) and isinstance(theirs, spaces.Box)):
        return False
    bounds = zip((ours.low, ours.high), (theirs.low, theirs.high), strict=True)
    shapes = [(ours.low.size + extra,)] + [ours.shape] * (not extra)
    return theirs.shape in shapes and all(
        np.array_equal(one.ravel(), other.ravel()[: one.size]) for one, other in bounds
    )


def normaliser_of(model: Any) -> Any:
    """Return the model's `VecNormalize`, if it has one, and refuse a model that has lost it."""
    space = model.observation_space
    if not hasattr(model, "get_vec_normalize_env") or not isinstance(
        space, spaces.Box | spaces.Dict
    ):
        return None
    normaliser, last, otherwise = model.get_vec_normalize_env(), model._last_obs, ""
    if normaliser is not None:
        kept = normaliser.obs_rms if normaliser.norm_obs else {}
        moments = kept.values() if isinstance(kept, dict) else [kept]
        is_lost = model.num_timesteps > 0 and any(each.count < 1 for each in moments)
    elif last is not None:  # a saved model keeps its last observations, as it was shown them
        is_lost = _is_outside(space, last)
    else:  # a new environment clears them. On-policy, their originals are kept only if normalised.
        is_lost = hasattr(model, "rollout_buffer") and model._last_original_obs is not None
        otherwise = ", or with no env if only the rewards were normalised"
    if is_lost:
        raise ValueError(
            "the model was trained under VecNormalize, whose statistics it has lost: load it "
            f"with env=VecNormalize.load(...){otherwise}"
        )
    return normaliser


def _is_outside(space: spaces.Space[Any], seen: Any) -> bool:
    if isinstance(space, spaces.Dict):
        return any(_is_outside(part, seen[key]) for key, part in space.items())
    return isinstance(space, spaces.Box) and ((seen < space.low) | (seen > space.high)).any()
