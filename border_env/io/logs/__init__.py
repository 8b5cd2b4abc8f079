"""Logs of finds and of patrols: from dated rows to an estimate of the traffic."""
