"""Time as people write it. Logs, phases, filters, clocks and rosters all read it here."""
