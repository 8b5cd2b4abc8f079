"""The simple patrols of `solvers.baseline`, for a team of any size."""

from border_env.dispatch import Dispatcher, Independent, alone
from border_env.game import BorderGame
from solvers.approximation.transport import myopic_dispatcher
from solvers.baselines import baseline, movement_blind_game


def baseline_dispatcher(game: BorderGame, name: str) -> Dispatcher:
    """Return a named patrol. Those that plan do so jointly; in the others, each acts alone."""
    if name in ("myopic", "movement-blind"):
        return myopic_dispatcher(game if name == "myopic" else movement_blind_game(game))
    return Independent(game, baseline(alone(game), name))
