"""The former home of `border_env.io.times.spans`, until the roster imports from there."""

from border_env.io.times.spans import Span, minutes_in

__all__ = ["Span", "minutes_in"]
