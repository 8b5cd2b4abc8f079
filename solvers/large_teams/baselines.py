"""The simple patrols of `solvers.baseline`, for a team of any size."""

from border_env.model.game import BorderGame
from border_env.policies.dispatchers import Dispatcher, Independent, lone_games
from solvers.analysis.baselines import baseline, movement_blind_game
from solvers.large_teams.transport import myopic_dispatcher


def baseline_dispatcher(game: BorderGame, name: str) -> Dispatcher:
    """Return a named patrol. Those that plan do so jointly; in the others, each acts alone."""
    if name in ("myopic", "movement-blind"):
        return myopic_dispatcher(game if name == "myopic" else movement_blind_game(game))
    return Independent(game, *(baseline(lone, name) for lone in lone_games(game)))
