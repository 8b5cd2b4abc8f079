"""Figures 1 to 4: strategies in the three examples, with six locations."""

from matplotlib.figure import Figure

from border_env import BorderGame, PatrolStrategy, SmugglerStrategy, load_scenario
from experiments.paper.examples import published_patrol, solve_as_published
from experiments.plots.heatmaps import panels_figure
from solvers import solve
from solvers.analysis.baselines import movement_blind_game, myopic_game


def figure_1() -> Figure:
    return _all_or_nothing("Figure 1. An equilibrium of Example 1", load_scenario("example-1"))


def figure_2() -> Figure:
    game = load_scenario("example-2")
    grid, exact = solve_as_published(game), solve(game)
    panels: dict[str, PatrolStrategy | SmugglerStrategy] = {
        "(a) Patrol on the grid, δ = 0.04": grid.patroller,
        "(b) The smugglers' best loads against it": grid.smugglers,
        "(c) Exact equilibrium patrol": exact.patroller,
        "(d) Exact equilibrium loads": exact.smugglers,
    }
    return panels_figure(
        "Figure 2. Example 2 as in the paper (above) and exactly (below)", game, panels
    )


def figure_3() -> Figure:
    return _all_or_nothing("Figure 3. An equilibrium of Example 3", load_scenario("example-3"))


def figure_4() -> Figure:
    game = load_scenario("example-3")
    panels = {
        "(a) Without move costs": published_patrol(movement_blind_game(game)),
        "(b) With move costs": published_patrol(myopic_game(game)),
    }
    return panels_figure("Figure 4. Patrols for Example 3 that look one step ahead", game, panels)


FIGURES = (figure_1, figure_2, figure_3, figure_4)


def _all_or_nothing(title: str, game: BorderGame) -> Figure:
    found = solve_as_published(game)
    panels: dict[str, PatrolStrategy | SmugglerStrategy] = {
        "(a) Patrol: chance of each move": found.patroller,
        "(b) Smugglers: chance of sending a load": found.smugglers,
    }
    return panels_figure(title, game, panels)
