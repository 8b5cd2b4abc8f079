"""A schedule as a graphic timetable: steps across, locations down, a line for each patroller."""

import numpy as np
from matplotlib.figure import Figure

from border_env.envs.drawing.palette import INK, PATROL, SERIES
from border_env.model.game import BorderGame
from border_env.model.states.graph import NOWHERE
from border_env.simulation.schedule import Schedule
from border_env.support import checks
from experiments.plots.shading import MOST_TICKS, name_columns, ticks
from experiments.plots.style import new_figure, tidy


def timeline_figure(game: BorderGame, schedule: Schedule) -> Figure:
    """Mark each step at which a patroller guards a location: none on a journey or off duty."""
    steps, team = len(schedule.phases), game.patrollers
    origins, guarded, headings = (
        part.reshape(steps, team).T
        for part in (schedule.origins, schedule.locations, schedule.headings)
    )
    visited = np.union1d(origins, headings)
    rows = np.arange(game.n) if game.n <= MOST_TICKS else visited
    figure = new_figure(8, 1.5 + 0.19 * np.clip(len(rows), 8, MOST_TICKS))
    axes, is_small = tidy(figure.subplots()), team <= len(SERIES)
    nudges = (np.arange(team) - (team - 1) / 2) * min(0.12, 0.5 / team)  # so that none is hidden
    labels = game.patroller_names if "a fleet" in game.rules else checks.numbered(team)
    for number, nudge in enumerate(nudges):
        at_post = np.flatnonzero(guarded[number] != NOWHERE)
        times, places = [-1, *at_post], [origins[number, 0], *guarded[number, at_post]]
        if guarded[number, -1] == NOWHERE:
            times.append(schedule.arrives.reshape(steps, team)[-1, number])
            places.append(headings[number, -1])
        on_duty = game.fleet[game.kinds[number]].shifts or [True] * game.phases
        axes.plot(
            times,
            rows.searchsorted(places) + nudge,
            color=SERIES[number] if is_small else PATROL,
            label=labels[number],
            linewidth=1.2 if is_small else 0.5,
            marker="o",
            markersize=4.5 if is_small else 2,
            markevery=[1 + k for k, step in enumerate(at_post) if on_duty[schedule.phases[step]]],
        )
    axes.set_yticks(*ticks([game.names[row] for row in rows]))
    if game.clock is None:
        name_columns(axes, [str(step + 1) for step in range(steps)])
    else:
        name_columns(axes, [game.clock.phases[phase] for phase in schedule.phases])
    axes.set(xlim=(-1, steps - 0.5), ylim=(len(rows) - 0.5, -0.5))
    axes.set_xlabel("Step" if game.clock is None else "Phase", color=INK, size=9)
    axes.tick_params(labelsize=8)
    if 1 < team <= len(SERIES):
        figure.legend(title="Patroller", loc="outside right upper", frameon=False, fontsize=9)
    return figure
