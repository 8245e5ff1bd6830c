"""How a lithium-ion cell's curve usually ages, for a model that has seen one age only.

A voltage that a new cell reaches at the share u of its capacity, it later reaches at

    depth = new depth * (1 - fade * (top_share + (1 - top_share) * u))

so most capacity is lost at the empty end. `python -m tools.ageing_picture` derives the numbers.
"""

from dataclasses import dataclass, replace

import numpy as np

from tinysoh.core._native import lib
from tinysoh.logs.log import Floats
from tinysoh.profiles.flatness import hidden_share
from tinysoh.training.estimators.span_curve import AGE_UNIT, KNOTS, SURFACE_KNOTS, Curve

_FINE = np.linspace(-0.5, 1.5, 401)


@dataclass(frozen=True)
class AssumedAgeing:
    top_share: float = 0.5
    """Of the fade, the share that shows near full."""
    polarisation_growth: float = 6.0
    """The slow polarisation grows by this many times the fade."""
    doubt: float = 0.4
    """A 95 % interval's half-width, for each point of fade, on a trace that stays near full. The
    core adds the fade that may hide beyond the trace."""

    def on_slope(self, slope_v: float) -> "AssumedAgeing":
        """The doubt is in proportion to the fade that hides, and a flat curve hides more."""
        return replace(
            self, doubt=self.doubt * max(hidden_share(slope_v) / (1 - self.top_share), 1)
        )

    def _new_share(self, share: Floats, fade: float) -> Floats:
        """Where on the new curve the aged cell is, at these shares of its own capacity."""
        shown = self.top_share + (1 - self.top_share) * np.clip(_FINE, 0, 1)
        return np.interp(share, _FINE * (1 - fade * shown) / (1 - fade), _FINE)

    def aged(self, curve: Curve, capacity: float, capacities: tuple[float, float, float]) -> Curve:
        """From the curve at one `capacity` to those over the mean, lowest and highest."""
        mean, lowest, highest = capacities
        tried = np.linspace(lowest, highest, 9)
        knots = []
        for fade in 1 - tried / capacity:
            share, at_surface = (self._new_share(k, fade) for k in (KNOTS, SURFACE_KNOTS))
            grown = 1 + self.polarisation_growth * fade
            knots.append(
                [
                    np.interp(share, KNOTS, curve.open_v[0]),
                    np.interp(share, KNOTS, curve.slow_v[0]) * grown,
                    np.interp(at_surface, SURFACE_KNOTS, curve.surface_v[0]),
                ]
            )
        terms = np.polynomial.polynomial.polyfit(
            (mean - tried) / AGE_UNIT, np.reshape(knots, (len(tried), -1)), lib.SPAN_AGE_TERMS - 1
        )
        by_curve = terms.reshape(lib.SPAN_AGE_TERMS, -1, lib.SPAN_KNOTS).transpose(1, 0, 2)
        return Curve(np.append(by_curve, curve.weights[by_curve.size :]))


USUAL = AssumedAgeing()
