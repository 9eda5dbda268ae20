"""Threshold fits as text."""

from collections.abc import Sequence

from sweep_sinter._analysis.intervals import with_interval
from sweep_sinter._analysis.labels import label
from sweep_sinter._analysis.thresholds.fit import COUNTS, ThresholdFit


def as_text(fits: Sequence[ThresholdFit]) -> str:
    lines = [f"Counting {COUNTS[fits[0].count]}. Intervals are 95%."]
    for fit in fits:
        lines += ["", label(fit.decoder, fit.metadata), *(f"  {line}" for line in _group(fit))]
    for family, fit in {fit._family: fit for fit in fits if fit.long_run}.items():
        lines += ["", f"{family}, over all rounds", *(f"  {line}" for line in _family(fit))]
    return "\n".join(lines)


def _group(fit: ThresholdFit) -> list[str]:
    lines = [f"sizes {', '.join(map(str, fit.sizes))}"]
    if fit.threshold and fit.low and fit.high:
        interval = with_interval(fit.threshold, fit.low, fit.high)
        lines.append(f"threshold {interval}, allowing for drift; reduced chi-squared {fit.reduced_chi2:.1f}")
    if fit.statistical_threshold and fit.statistical_low and fit.statistical_high:
        interval = with_interval(fit.statistical_threshold, fit.statistical_low, fit.statistical_high)
        lines.append(f"statistical only, where the largest sizes cross: {interval}, nu {fit.nu:.2f}")
    lines += [f"sizes {small} and {large} cross at {p:.4g}" for small, large, p in fit.crossings]
    for size in fit.sizes if fit.points_used else []:
        used = [p for own, p in fit.points_used if own == size]
        total = len(used) + sum(own == size for own, _ in fit.points_left_out)
        reach = f", {fit._axes[1]} from {min(used):g} to {max(used):g}" if used else ""
        lines.append(f"size {size}: {len(used)} of {total} points used{reach}")
    return [*lines, fit.note] if fit.note else lines


def _family(fit: ThresholdFit) -> list[str]:
    long_run, best = fit.long_run, fit.sustainable
    assert long_run is not None
    lines = [
        f"size {size:g}, {fit._axes[1]} = {p:g}: {rate:.2g} +- {error:.1g} failures a round"
        for size, p, rate, error in long_run.rates
    ]
    if lines:
        lines.append(f"those rates are for {long_run.values_note}")
    if long_run.threshold and long_run.low and long_run.high:
        interval = with_interval(long_run.threshold, long_run.low, long_run.high)
        exponents = f"z {long_run.z:.1f}, nu {long_run.nu:.1f}"
        lines.append(
            f"long-run threshold {interval}, {exponents}, reduced chi-squared {long_run.reduced_chi2:.1f}"
        )
    else:
        lines.append(f"no long-run threshold. {long_run.note}")
    if best is None:
        return [*lines, f"no sustainable threshold. {fit.sustainable_note}"]
    return [
        *lines,
        f"sustainable threshold {with_interval(best.threshold, best.low, best.high)}, gamma "
        f"{with_interval(best.gamma, best.gamma_low, best.gamma_high)}, "
        f"reduced chi-squared {best.reduced_chi2:.1f}",
    ]
