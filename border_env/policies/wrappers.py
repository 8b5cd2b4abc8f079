"""The environment that a model is attached to, and what its wrappers do to the model's play.

Wrappers of a single environment are tried out: a scratch copy is put in a state, to see what the
model is shown there and what becomes of its action. Others can be known only by their kind.
"""

import copy
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from border_env.model.game import BorderGame
from border_env.policies.functions import duplicate
from border_env.support.arrays import Floats, Ints

_INERT = {
    *("Monitor", "TimeLimit", "OrderEnforcing", "PassiveEnvChecker", "RecordEpisodeStatistics"),
    *("RecordVideo", "NormalizeReward", "TransformReward", "ClipReward", "StandardRewards"),
    *("DummyVecEnv", "BatchVecEnv", "VecMonitor", "VecCheckNan", "VecVideoRecorder"),
    *("SB3VecEnvWrapper", "CountSteps", "CountBatchSteps"),
}
"""Wrappers that change neither observations nor actions."""

_TOLD = {"FlattenObservation", "RescaleAction", "VecNormalize"}
"""Wrappers whose changes the model's spaces or its normaliser tell."""

_HOOKS = {"action", "actions", "observation", "observations", "action_masks"}
"""The methods by which a wrapper declares that it changes play."""

_TRIAL_STEPS = 64

REMEDY = "pass a function of the observation; under frame stacking, one with a reset() method"


class Wrappers:
    """The layers around a model's environment, from the outside in.

    Attributes:
        base: the environment inside them, if it is one of ours and in this process.
        encoder: what makes that environment's observations, if that can be known.
        are_followed: whether the model must be played through `shown` and `meant`.
        change_actions: whether `meant` may differ from the action.
    """

    are_followed = change_actions = False
    _received: list[Any]

    def __init__(self, model: Any) -> None:
        layers, env = [], getattr(model, "env", None)
        while env is not None:
            layers.append(env)
            own = getattr(env, "__dict__", {})  # a wrapper's getattr reaches past the next layer
            inner = (own[name] for name in ("venv", "vector_env", "env") if name in own)
            env = next(inner, own.get("envs", [None])[0])
        *self._layers, last = layers or [None]
        self.base: Any = last if hasattr(type(last), "encoder") else None
        self.encoder: Any = getattr(self.base, "encoder", None)
        self._unknown = [layer for layer in self._layers if _name(layer) not in _INERT | _TOLD]
        self._workers = last if _name(last) == "SubprocVecEnv" and not last.closed else None
        if self._workers and self._workers.has_attr("encoder"):
            self.encoder = self._workers.get_attr("encoder", 0)[0]

    def try_out(self, game: BorderGame) -> None:
        """Find out whether the wrappers of a single environment are to be followed, and can be."""
        singles = [layer for layer in self._unknown if isinstance(layer, gymnasium.Wrapper)]
        if not singles or self.base is None:
            return
        members, seen, masks, actions, received = self._trial()
        plain, outer = self.encoder.encode(members), self._stack[0]
        flat = [spaces.flatten(self.encoder.space, one) for one in plain]
        is_box = isinstance(self.base.action_space, spaces.Box) and is_bounded(outer.action_space)
        same = as_fractions(outer.action_space, actions) if is_box else actions
        keep_actions = _agree(received, same)
        keep_view = _agree(seen, plain) or _agree(seen, flat)
        is_plain = keep_actions and keep_view and _agree(masks, self.encoder.masks(members))
        # A short trial may miss the one state in which a wrapper does its work.
        kinds = {name for layer in singles for name in dir(type(layer))}
        if is_plain and (self.base.game != game or not kinds & _HOOKS):
            return
        again = *self.shown(members), self.meant(members, actions)
        if self.base.game != game:
            fault = "which can be followed only in the game of its own environment"
        elif not all(map(_agree, again, (seen, masks, received))):
            fault = "whose doings do not follow from the state alone"
        else:
            self.observation_space = outer.observation_space
            self.are_followed, self.change_actions = True, not keep_actions or "action" in kinds
            return
        raise ValueError(f"the model plays through {_names(singles)}, {fault}: {REMEDY}")

    def vet_untried(self) -> None:
        """Refuse the other wrappers if they are made to change play, and else warn of them."""
        untried = [layer for layer in self._unknown if not isinstance(layer, gymnasium.Wrapper)]
        names = _names(untried)
        is_changed = any(_HOOKS & {*dir(type(layer))} for layer in untried)
        if workers := self._workers:  # which can only describe their wrappers
            listed = re.findall(r"<(\w+)(?=<)", workers.env_method("__str__", indices=0)[0])
            if theirs := [name for name in listed if name not in _INERT | _TOLD]:
                names = ", ".join(filter(None, [names, *theirs]))
                is_wrapped = workers.env_is_wrapped(gymnasium.ActionWrapper, 0)[0]
                is_changed |= is_wrapped and "RescaleAction" not in listed
        fault = f"the model plays through {names}, which cannot be tried out from here"
        if is_changed:
            raise ValueError(f"{fault}: attach it to single environments in a DummyVecEnv")
        if names:
            warnings.warn(f"{fault}, and is taken to change no action or observation", stacklevel=2)

    def shown(self, members: Ints) -> tuple[NDArray[Any], NDArray[Any]]:
        """Return the observation and the mask that reach the model in each of these states."""
        with self._in_scratch() as env:
            views = [(self._put(env, one), _mask(env)) for one in members]
        seen, masks = zip(*views, strict=True)
        return np.array(seen), np.array(masks)

    def meant(self, members: Ints, actions: NDArray[Any]) -> NDArray[Any]:
        """Return the action that reaches the game, for each state and action of the model."""
        self._received = []
        with self._in_scratch() as env:
            for one, action in zip(members, actions, strict=True):
                self._put(env, one)
                env.step(copy.copy(action))
        return np.array(self._received)

    def _trial(self) -> list[NDArray[Any]]:
        """Make the scratch copy, and play it at random for a while."""
        singles = [layer for layer in self._layers if isinstance(layer, gymnasium.Wrapper)]
        self._stack = [*(layer for layer in singles if _name(layer) not in _INERT), self.base]
        rng, shared = np.random.default_rng(0), (*singles, self.base, self.base.game, self.encoder)
        self._scratch = [
            {name: duplicate(part, rng, *shared) for name, part in vars(layer).items()}
            for layer in self._stack
        ]
        for own, inner in zip(self._scratch, self._stack[1:], strict=False):
            own["env"] = inner
        self._scratch[-1] |= {"reset": self._reset, "step": self._step}
        self._received = []
        with self._in_scratch() as env:
            (space := copy.deepcopy(env.action_space)).seed(0)
            seen, steps = self._put(env, None), []
            for _ in range(_TRIAL_STEPS):
                steps.append((self.base.members[0], seen, _mask(env), action := space.sample()))
                seen = copy.deepcopy(env.step(copy.copy(action))[0])
        return [*map(np.array, zip(*steps, strict=True)), np.array(self._received)]

    @contextmanager
    def _in_scratch(self) -> Iterator[Any]:
        """Lend the layers their scratch attributes, so that closures over them see those too."""
        originals = [vars(layer) for layer in self._stack]
        try:
            for layer, own in zip(self._stack, self._scratch, strict=True):
                layer.__dict__ = own
            yield self._stack[0]
        finally:
            for layer, own in zip(self._stack, originals, strict=True):
                layer.__dict__ = own

    def _put(self, env: Any, members: Ints | None) -> Any:
        self._options = None if members is None else {"state": members}
        return copy.deepcopy(env.reset()[0])

    def _reset(self, **_: Any) -> Any:
        return type(self.base).reset(self.base, options=self._options)

    def _step(self, action: Any) -> Any:
        self._received.append(np.array(action))
        return type(self.base).step(self.base, action)


def is_bounded(space: spaces.Space[Any]) -> bool:
    return isinstance(space, spaces.Box) and space.is_bounded()


def as_fractions(box: Any, actions: NDArray[Any]) -> Floats:
    """Return a batch of actions as shares of the way between their bounds."""
    low = box.low.astype(np.float64)
    return np.asarray(((actions - low) / (box.high - low)).clip(0, 1))


def _mask(env: Any) -> NDArray[Any]:
    return np.array(env.get_wrapper_attr("action_masks")(), bool)


def _agree(one: Any, other: Any) -> bool:
    one, other = np.ravel(one), np.ravel(other)
    return one.shape == other.shape and np.allclose(one, other, atol=1e-6)


def _name(layer: object) -> str:
    return type(layer).__name__


def _names(layers: list[Any]) -> str:
    return ", ".join(map(_name, layers))
