"""Figures and animations, drawn without pyplot."""
