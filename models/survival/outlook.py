"""How far a wave has run and when it may end, from the right-truncated fit, where the counts settle that."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from models.reasons import Estimate, Reason
from models.series import Floats
from models.survival.likelihood import Truncated

END_SHARE = 0.95
"""A wave has ended once this share of its count has come."""
FEWEST_WEEKS = 6
FEWEST_COUNTED = 50
CLEAR_GAIN = 1.92
"""Half the 95% point of chi-square: what the fit must gain, per unit of dispersion, over a curve that never turns."""
WORST_MISS = 1.5
"""The most by which the fit may miss the last two weeks, as a ratio, beyond chance."""
LONGEST_WEEKS = 52


@dataclass(frozen=True)
class Outlook:
    """After `week` whole weeks, if no new wave starts: the share of the wave's count that has come, and weeks to go."""

    week: int
    share_passed: Estimate
    weeks_left: Estimate


def outlook(weekly: Floats, fit: Truncated | Reason) -> Outlook | Reason:
    """What `fit`, the truncated fit to `weekly`, says about the rest of a wave that has peaked."""
    weeks = len(weekly)
    if weeks < FEWEST_WEEKS:
        return Reason("too_short", f"the wave is under {FEWEST_WEEKS} weeks old")
    if weekly.sum() < FEWEST_COUNTED:
        return Reason("too_few_cases", f"the wave has a count under {FEWEST_COUNTED}")
    if isinstance(fit, Reason):
        return fit
    if fit.rate is None or fit.covariance is None or fit.gain < CLEAR_GAIN * fit.dispersion:
        return Reason("not_identified", "the counts do not yet settle how long the wave will last")
    seen, fitted = float(weekly[-2:].sum()), float(weekly.sum() * fit.shares(weeks, weeks)[-2:].sum())
    if max(seen, fitted) > WORST_MISS * min(seen, fitted) + 2 * math.sqrt(fitted):
        return Reason("poor_fit", "one Weibull curve does not describe the latest weeks")
    log_hazard = fit.shape * math.log(fit.rate * weeks)
    log_stretch = (math.log(-math.log(1 - END_SHARE)) - log_hazard) / fit.shape
    if log_stretch <= 0:
        return Reason("wave_over", f"by the fit, over {END_SHARE:.0%} of the wave has passed")
    t = float(stdtrit(weeks - 3, 0.975))
    slope = np.array([log_stretch, 1 / fit.shape])
    stretches = _around(log_stretch, t * math.sqrt(slope @ fit.covariance @ slope))
    left = [max(weeks * math.expm1(min(stretch, 5.0)), 0.0) for stretch in stretches]
    if left[2] > LONGEST_WEEKS:
        return Reason("not_identified", "the counts do not yet settle how long the wave will last")
    hazards = _around(log_hazard, t * math.sqrt(fit.covariance[1, 1]))
    return Outlook(weeks, Estimate(*(-math.expm1(-math.exp(min(h, 5.0))) for h in hazards)), Estimate(*left))


def _around(value: float, margin: float) -> tuple[float, float, float]:
    return value, value - margin, value + margin
