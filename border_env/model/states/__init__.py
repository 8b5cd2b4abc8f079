"""The state graph, on which the solver, rollouts, environments and learners all work.

`graph` defines it, and the paper's game is its plainest case. Each wider rule then turns one
graph into another: `travel` adds the road, `phases` the clock and its duties, and `teams` more
patrollers, of one kind or of several. A rule that is off leaves the graph as it is.
"""

from border_env.model.states.graph import States as States
