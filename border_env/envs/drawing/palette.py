"""The colours of every picture: the environments' frames, the plots and the report."""

INK = "#1b2733"
MUTED = "#5c6b7a"
LINE = "#aab6c2"
FAINT = "#dde3e9"
WASH = "#f1f5f8"

PATROL = "#1f63a8"
SMUGGLERS = "#c8551b"
SEIZED = "#1d8a62"
ALARM = "#b3261e"

SERIES = (PATROL, SMUGGLERS, SEIZED, "#8a56ac", "#c79a12", "#3fa7c9", "#c2457c", MUTED)
"""For lines that are to be told apart."""

PATROL_RAMP = ("#f7fafd", "#4a8fd0", "#0c2f55")
SMUGGLER_RAMP = ("#fffaf5", "#f3bb8c", SMUGGLERS)
"""From little to much."""
