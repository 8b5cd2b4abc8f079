"""Patrollers and smugglers that learn from play."""
