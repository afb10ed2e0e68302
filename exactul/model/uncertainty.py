"""Uncertain inputs, as the gamma distributions that probabilities are averaged over."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from exactul.model.channels import in_channel_order, read_each
from exactul.model.numbers import read_background, read_count, read_non_negative
from exactul.runtime.errors import InputError, TooLargeError, quoted, warn

UNCERTAINTY_KEYS = ("background_uncertainties", "off_counts", "off_scales", "signal_uncertainty")
_EXTREME = Fraction(10**30)


class Gamma(NamedTuple):
    """An uncertain expected count. The events that it gives are negative binomial."""

    shape: Fraction
    scale: Fraction

    @property
    def mean(self) -> Fraction:
        return self.shape * self.scale


class Background(NamedTuple):
    """One channel's background: the part that is known, and the parts that are not."""

    known: Fraction
    gammas: tuple[Gamma, ...] = ()

    @staticmethod
    def of(
        value: Fraction, deviation: Fraction, off_count: int, off_scale: Fraction
    ) -> "Background":
        sideband = (Gamma(Fraction(off_count + 1), off_scale),) if off_scale else ()
        if not deviation:
            return Background(value, sideband)
        gamma = Gamma((value / deviation) ** 2, deviation**2 / value)
        return Background(Fraction(0), (gamma, *sideband))

    @property
    def mean(self) -> Fraction:
        return sum((gamma.mean for gamma in self.gammas), self.known)

    @property
    def variance(self) -> Fraction:
        """Of the count of events."""
        return sum((gamma.mean * (1 + gamma.scale) for gamma in self.gammas), self.known)


def read_uncertainties(
    backgrounds: Sequence[Fraction], names: tuple[str, ...] | None, **given: Any
) -> dict[str, Any]:
    """The values of ``UNCERTAINTY_KEYS``, checked. Those that amount to nothing are left out."""

    def listed(key: str, missing: int | None = 0) -> list[Any]:
        return in_channel_order(given[key], key, names, len(backgrounds), missing)

    places = names or range(1, len(backgrounds) + 1)
    found: dict[str, Any] = {}
    if given["background_uncertainties"] is not None:
        entries = zip(listed("background_uncertainties"), backgrounds, places, strict=True)
        deviations = tuple(_read_deviation(*entry) for entry in entries)
        if any(deviations):
            found["background_uncertainties"] = deviations
    if (given["off_counts"] is None) != (given["off_scales"] is None):
        raise InputError(
            "off_counts and off_scales go together: give the events of each sideband, and the "
            "background that one of them stands for"
        )
    if given["off_counts"] is not None:
        counts = read_each(listed("off_counts"), read_count, "off count", names)
        scales = read_each(listed("off_scales"), read_background, "off scale", names)
        for place, count, scale in zip(places, counts, scales, strict=True):
            read_background(count * scale, f"the sideband's background in channel {place}")
            if count and not scale:
                warn(f"channel {place} has an off scale of 0, so its off count is not used")
        if any(scales):
            found.update(off_counts=counts, off_scales=scales)
    if given["signal_uncertainty"] is not None and (
        relative := read_signal_uncertainty(given["signal_uncertainty"], "signal_uncertainty")
    ):
        found["signal_uncertainty"] = relative
    return found


def read_signal_uncertainty(value: object, what: str) -> Fraction:
    _refuse_asymmetric(value, what)
    if isinstance(value, list | tuple | dict):
        raise InputError(f"{what} is one relative error for all channels; write it like 10%")
    relative = read_non_negative(value, what)
    if relative:
        _check_width(relative, value, what)
    if relative > 1 and "%" not in str(value):
        warn(
            f"{what} is relative, so {quoted(value)} is over 100%; for a percentage add the % sign"
        )
    return relative


def read_deviation(value: object, what: str, background: Fraction) -> Fraction:
    """A standard deviation in events. A percentage is one of the background."""
    _refuse_asymmetric(value, what)
    deviation = read_background(value, what)
    if isinstance(value, str) and value.strip().endswith("%"):
        deviation *= background
    if deviation and not background:
        raise InputError(
            f"{what} is {quoted(value)}, but its background is 0, and a mean that cannot be "
            "negative then cannot vary; for an empty sideband give off_counts 0 and its off_scales"
        )
    if deviation:
        _check_width(deviation / background, value, what)
    return deviation


def _check_width(relative: Fraction, value: object, what: str) -> None:
    if not 1 / _EXTREME <= relative <= _EXTREME:
        raise TooLargeError(
            f"{what} is {quoted(value)}, past the limit; a relative uncertainty must be 0, or lie "
            "between 1e-30 and 1e30"
        )


def _read_deviation(value: object, background: Fraction, place: object) -> Fraction:
    return read_deviation(value, f"the background uncertainty of channel {place}", background)


def asymmetric(what: str) -> InputError:
    return InputError(
        f"{what} is an asymmetric error, which is not modelled; give one standard deviation, such "
        "as the larger side, or give the sideband that it came from as off_counts and off_scales"
    )


def _refuse_asymmetric(value: object, what: str) -> None:
    text = value.replace("−", "-") if isinstance(value, str) else ""
    is_pair = isinstance(value, list | tuple) and len(value) == 2 and "signal" not in what
    if is_pair or ("+" in text.lower().replace("e+", "") and "-" in text.lower().replace("e-", "")):
        raise asymmetric(what)
