"""Read a policy, in whatever form it comes, as something that can be valued."""

from agents.policies.loads import clipped_normal_loads as clipped_normal_loads
from agents.policies.patrols import patrol_of as patrol_of
from agents.policies.smugglers import smugglers_of as smugglers_of
