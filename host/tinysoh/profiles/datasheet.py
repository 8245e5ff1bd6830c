"""What an owner states of a battery, and whether it can be true."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace

from tinysoh.core._native import lib
from tinysoh.core.battery import Battery
from tinysoh.core.profile import CHEMISTRIES, Profile
from tinysoh.core.units import RATED_MAX_AH, RATED_MIN_AH, VOLTAGE_MAX_V
from tinysoh.errors import TinysohError, TinysohWarning

ENDS = ("full_v", "empty_v", "taper_a")
_LEAST_CELL_V = 0.5
MOST_TAPER_C = 4.0
_LEAST_TAPER_C: float = 2.0**-lib.PROFILE_BITS
_SYNONYMS = {
    "lfp": r"lfp|lifepo4?|life|(lithium)?ironphosphate",
    "nmc": r"(li)?(nmc|ncm)(\d{3})?|linimncoo2",
    "nca": r"(li)?nca|linicoalo2",
    "lco": r"lco|licoo2",
    "li-ion": r"liion|lithiumion",
}


def flag_of(field: str) -> str:
    return "--" + field.replace("_", "-")


def chemistry_named(name: str) -> str:
    """One of CHEMISTRIES, whatever the case, the punctuation or the synonym."""
    plain = re.sub(r"[\s_-]", "", name.casefold().replace("₄", "4").replace("₂", "2"))
    for chemistry, spellings in _SYNONYMS.items():
        if re.fullmatch(spellings, plain):
            return chemistry
    raise TinysohError(
        f"--chemistry is {name!r:.40}, not {', '.join(CHEMISTRIES[:-1])} or {CHEMISTRIES[-1]}; "
        "li-ion serves any cell that charges to about 4.2 V; for any other, leave it out and "
        "train on a log"
    )


@dataclass(frozen=True)
class Datasheet:
    """None is "not stated". The voltages are one cell's."""

    chemistry: str | None = None
    rated_ah: float | None = None
    full_v: float | None = None
    empty_v: float | None = None
    taper_a: float | None = None

    def __post_init__(self) -> None:
        if self.chemistry is not None:
            chemistry_named(self.chemistry)
        if self.rated_ah is not None and not RATED_MIN_AH <= self.rated_ah <= RATED_MAX_AH:
            raise TinysohError(
                f"--rated-ah is {self.rated_ah:g}, but must be {RATED_MIN_AH:g} to {RATED_MAX_AH:g}"
            )
        for flag, volts in ("--full-v", self.full_v), ("--empty-v", self.empty_v):
            if volts is not None and not _LEAST_CELL_V <= volts <= VOLTAGE_MAX_V:
                hint = "; divide a pack's by its cells in series" * (VOLTAGE_MAX_V < volts < 1600)
                raise TinysohError(
                    f"{flag} is {volts:g}, but must be one cell's voltage, {_LEAST_CELL_V:g} to "
                    f"{VOLTAGE_MAX_V:g} V{hint}"
                )
        if self.taper_a is not None and not self.taper_a > 0:
            raise TinysohError(
                f"--taper-a is {self.taper_a:g}, but must be above 0: it is the current at which "
                "the charger stops"
            )

    def stated(self) -> dict[str, float]:
        """Of the ENDS."""
        return {end: value for end in ENDS if (value := getattr(self, end)) is not None}


def require_chemistry(sheet: Datasheet) -> None:
    """For ends that come with no log to recognise it from."""
    if sheet.chemistry is None and sheet.stated():
        flags = ", ".join(map(flag_of, sheet.stated()))
        raise TinysohError(f"{flags}: the gauge's ends need --chemistry")


def with_ends(profile: Profile, rated_ah: float, sheet: Datasheet) -> Profile:
    """`profile` with the ends that `sheet` states. Refuses those that the gauge cannot use."""
    full_v, empty_v = sheet.full_v or profile.full_v, sheet.empty_v or profile.empty_v
    taper_c = sheet.taper_a / rated_ah if sheet.taper_a else profile.taper_c
    if taper_c > MOST_TAPER_C:
        raise TinysohError(
            f"--taper-a is {taper_c * rated_ah:g}, which is {taper_c:.3g} C for {rated_ah:g} Ah; "
            f"a charger stops at {MOST_TAPER_C:g} C or less. Is it in amps?"
        )
    both = (
        f"--empty-v is {empty_v:.4g}{' by default' * (sheet.empty_v is None)} and "
        f"--full-v is {full_v:.4g}{' by default' * (sheet.full_v is None)}"
    )
    if empty_v >= full_v:
        raise TinysohError(f"{both}, but empty must be below full")
    ended = replace(profile, full_v=full_v, empty_v=empty_v, taper_c=max(taper_c, _LEAST_TAPER_C))
    try:
        Battery(ended, rated_uah=round(rated_ah * 1e6))
    except TinysohError as error:
        raise TinysohError(
            f"{both}, which leaves under a fifth of this chemistry's capacity between them: "
            "check them, --taper-a and --chemistry"
        ) from error
    return ended


def unusual_ends(profile: Profile, chemistry: str) -> Iterator[str]:
    """A warning for each."""
    stored = Profile.from_words(profile.words())  # rounded as the core compares them
    for flag, volts, (least_v, most_v) in (
        ("--full-v", stored.full_v, stored.usual_full_v),
        ("--empty-v", stored.empty_v, stored.usual_empty_v),
    ):
        if not least_v <= volts <= most_v:
            yield (
                f"{flag} {volts:.4g} is unusual for {chemistry}, where {least_v:.3g} to "
                f"{most_v:.3g} V is usual; it is used, but check it and the chemistry"
            )


def warn_of_unusual_ends(profile: Profile, chemistry: str) -> None:
    for message in unusual_ends(profile, chemistry):
        warnings.warn(message, TinysohWarning, stacklevel=3)
