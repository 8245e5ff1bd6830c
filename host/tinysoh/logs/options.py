"""What a user can say about a file, to override anything that the reader would work out."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file, where the reader should not work it out.

    None means "as the file says". Each field is also a flag: `time_unit` is --time-unit.
    """

    time_column: str | None = None
    voltage_column: str | None = None
    """A name, or a pattern such as "cell*" for one column per cell."""
    current_column: str | None = None
    temperature_column: str | None = None
    cycle_column: str | None = None
    time_unit: str | None = None
    """us, ms, s, min, h or d."""
    voltage_unit: str | None = None
    """V, mV or uV."""
    current_unit: str | None = None
    """A, mA or uA; or a multiple, such as 10mA. For a column of power, W, mW or kW."""
    temperature_unit: str | None = None
    """C, K or F."""
    encoding: str | None = None
    decimal: str | None = None
    """"." or ","."""
    date_order: str | None = None
    """dmy, mdy or ymd."""
    sheet: str | None = None
    current_sign: str | None = None
    """charge-positive or discharge-positive. Applied after `read_raw`, like the fields below."""
    series_cells: int | None = None
    battery: str | None = None
    """Which to read, where a column such as battery_id tells several apart."""
