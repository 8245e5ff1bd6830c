"""The per-cell methods. The build puts this after api.py, in the same module."""

# ruff: noqa: F821

Estimate = namedtuple("Estimate", ("status", "soh_cpct", "low_cpct", "high_cpct", "time_ms"))
Life = namedtuple("Life", ("status", "cycles", "low_cycles", "high_cycles"))
Usage = namedtuple("Usage", ("throughput_uah", "full_cycles_x100", "charges"))


class Cell:
    """One cell. `tick_period_ms` is where its clock wraps; by default, as time.ticks_ms does."""

    def __init__(self, model: Model, rated_uah: int = 0, tick_period_ms: int | None = None) -> None:
        if not isinstance(model, Model):
            raise TypeError("model must be a tinysoh.Model")
        tick_mask = _tick_mask(tick_period_ms)
        self._model = model  # the core points into it
        self._health = None  # likewise
        self._state = bytearray(_CELL_BYTES)
        if _init(self._state, model._opened, rated_uah, tick_mask):
            raise ValueError("rated_uah must be 1000 to 2000000000, or 0 for the model's")

    def feed(
        self,
        time_ms: int,
        voltage_uv: int | None,
        current_ua: int | None,
        temperature_dc: int | None = None,
    ) -> int:
        """Takes one sample and returns EVENT_ bits: nearly always 0."""
        # One more local, and MicroPython would put this call's frame on the heap.
        return _feed(self._state, time_ms, voltage_uv, current_ua, temperature_dc)

    def flush(self) -> int:
        """Ends an open charge or swing now, as before sleep. Returns as feed."""
        return _flush(self._state)

    def resume(self, time_ms: int, silent_s: int) -> int:
        """The tick is now `time_ms`, and `silent_s` have passed since the last sample or the
        restored save. Returns as feed."""
        if not 0 <= silent_s < 1 << 30:
            raise ValueError("silent_s must be 0 to 34 years")
        return _resume(self._state, time_ms, silent_s)

    def read(self, method: str = "tracked") -> Estimate:
        index = _index_of(method, METHODS, "method")
        status, soh, low, high, time_ms = _read(self._state, index)
        if status:
            soh = low = high = None
        return Estimate(STATUSES[status], soh, low, high, time_ms)

    def set_capacity(self, capacity_uah: int) -> None:
        """Tells the tracker a capacity that you measured."""
        status = STATUSES[_set_capacity(self._state, capacity_uah)]
        if status == "not_trained":
            raise ValueError("this model has no tracker")
        if status != "ok":
            raise ValueError("capacity_uah must be 1 to 200 % of rated")

    def reset(self) -> None:
        """Forgets the history and any open charge, after the cell is replaced."""
        _reset(self._state)
        if self._health:
            _start_health(self._state, *self._health)

    def usage(self) -> Usage:
        high, low, full_cycles_x100, charges = _usage(self._state)
        return Usage(high << 32 | low, full_cycles_x100, charges)

    def life(self, end_cpct: int = 8000) -> Life:
        status, cycles, low, high = _life(self._state, end_cpct)
        if status:
            cycles = low = high = None
        return Life(STATUSES[status], cycles, low, high)

    def save(self) -> bytes:
        return _save(self._state)

    def restore(self, record: bytes) -> None:
        """Starts again from a saved history. A refused record changes nothing."""
        _check(_restore(self._state, record), "saved state")

    def start_health(
        self,
        voltage_limits_uv: tuple[int, int],
        temperature_limits_dc: tuple[int, int],
        charging_limits_dc: tuple[int, int],
        step_s: int = 1,
        new_uohm: int = 0,
    ) -> None:
        """Starts an empty health record, which `feed` then keeps. Each pair is low and high."""
        limits = _flat_limits(voltage_limits_uv, temperature_limits_dc, charging_limits_dc)
        health = (bytearray(_HEALTH_BYTES), step_s, new_uohm) + limits  # noqa: RUF005
        if _start_health(self._state, *health):
            raise ValueError("step_s must be 1 to 120, and new_uohm at most 1 V at 1 C")
        self._health = health

    def _with_health(self) -> bytearray:
        if not self._health:
            raise ValueError("call start_health first")
        return self._state

    def health(self, figure: str) -> Figure:
        index = _index_of(figure, HEALTH_FIGURES, "figure")
        return _health_figure(*_read_health(self._with_health(), index))

    def passport(self, figure: str) -> Figure:
        index = _index_of(figure, PASSPORT_FIGURES, "figure")
        return _passport_figure(*_read_passport(self._with_health(), index))

    def save_health(self) -> bytes:
        return _save_health(self._with_health())

    def restore_health(self, record: bytes) -> None:
        """A refused record changes nothing."""
        _check(_restore_health(self._with_health(), record), "saved health record")
