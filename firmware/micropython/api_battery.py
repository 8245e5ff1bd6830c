"""The gauge. The build puts this after api.py, in the same module."""

# ruff: noqa: F821


class Battery:
    """Cells in series, from the name of a built-in profile, a Model, or both. The numbers are
    those of tinysoh_battery_config, where 0 means the default."""

    def __init__(
        self,
        profile: str | None = None,
        rated_uah: int = 0,
        cell_count: int = 1,
        *,
        model: Model | None = None,
        full_uv: int = 0,
        taper_ua: int = 0,
        empty_uv: int = 0,
        health: bool = False,
        limits: tuple[tuple[int, int], ...] | None = None,
        resistance_step_s: int = 0,
        new_cell_uohm: int = 0,
        methods: bool = False,
        end_of_life_cpct: int = 0,
        count_nc: int = 3600000,
        tick_period_ms: int | None = None,
    ) -> None:
        if model is not None and not isinstance(model, Model):
            raise TypeError("model must be a tinysoh.Model")
        if not 1 <= cell_count <= MAX_CELLS:
            raise ValueError("cell_count must be 1 to " + str(MAX_CELLS))
        if count_nc < 1 or count_nc >> 31:
            raise ValueError("count_nc must be 1 to 2**31 - 1")
        if methods and (model is None or "Cell" not in globals()):
            raise ValueError("methods needs a model, and a module that was built with Cell")
        if end_of_life_cpct and not 6500 <= end_of_life_cpct <= 9500:
            raise ValueError("end_of_life_cpct must be 6500 to 9500")
        index = None if profile is None else _index_of(profile, PROFILES, "profile")
        self._model = model  # the core points into it
        self._methods = bytearray(_METHODS_BYTES) if methods else None
        self._state = bytearray(_BATTERY_BYTES + 4 * cell_count)
        # A record holds the core's 32-bit tick, which a shorter one cannot take up again.
        self._needs_resume = 0 if (tick_period_ms or 0) >> 32 else 1
        config = [model and model._opened, index, rated_uah, cell_count]
        config += [full_uv, taper_ua, empty_uv, _tick_mask(tick_period_ms), count_nc]
        config += [self._methods, end_of_life_cpct]
        status = STATUSES[_battery_start(self._state, *config)]
        if status == "not_trained":
            raise ValueError("give a profile, or a model that has the gauge")
        if status == "bad_table":
            raise ValueError("the model's gauge is damaged")
        if status != "ok":
            raise ValueError(
                "rated_uah must be 1000 to 2000000000, full_uv and empty_uv one cell's and well"
                " apart, and taper_ua at most 4 C"
            )
        if health or limits:
            config += [resistance_step_s, new_cell_uohm]
            config += _flat_limits(*limits) if limits else ()
            if _battery_start(self._state, *config):
                raise ValueError(
                    "resistance_step_s must be 0 to 120, and new_cell_uohm at most 1 V at 1 C"
                )

    def feed(
        self,
        time_ms: int,
        voltage_uv: int | list[int] | None,
        current_ua: int | None,
        temperature_dc: int | None = None,
        says: int = 0,
    ) -> None:
        """Takes one sample. The voltage is the pack's, every cell's, or the two extremes."""
        # With one call for both, MicroPython would put this frame on the heap.
        _battery_stage(self._state, voltage_uv, temperature_dc, says)
        _battery_feed(self._state, time_ms, current_ua)

    def feed_counted(
        self,
        time_ms: int,
        voltage_uv: int | list[int] | None,
        counts: int | None,
        temperature_dc: int | None = None,
        says: int = 0,
    ) -> None:
        """As feed, with the charge put in since the last sample, in units of `count_nc`."""
        _battery_stage(self._state, voltage_uv, temperature_dc, says)
        _battery_feed_counted(self._state, time_ms, counts)

    def set_balancing(self, bits: bytes) -> None:
        """From now on, bit n % 8 of byte n // 8 says that cell n is being bled."""
        _battery_set_balancing(self._state, bits)

    def get(self, name: str) -> Figure:
        return self._figure(_index_of(name, PROPERTIES, "name"), False)

    def methods(self, figure: str) -> Figure:
        if self._methods is None:
            raise ValueError("start the battery with methods=True")
        return self._figure(_index_of(figure, METHODS_FIGURES, "figure"), True)

    def _figure(self, index: int, is_of_methods: bool) -> Figure:
        status, value, low, high = _battery_get(self._state, index, is_of_methods)
        if status:
            value = low = high = None
        return Figure(STATUSES[status], value, low, high)

    def health(self, figure: str) -> Figure:
        index = _index_of(figure, HEALTH_FIGURES, "figure")
        return self._of_health(_health_figure(*_battery_get_health(self._state, index)))

    def passport(self, figure: str) -> Figure:
        index = _index_of(figure, PASSPORT_FIGURES, "figure")
        return self._of_health(_passport_figure(*_battery_get_passport(self._state, index)))

    def _of_health(self, found: Figure) -> Figure:
        if found.status == "not_attached":
            raise ValueError("start the battery with health=True, or with limits")
        return found

    def set_capacity(self, capacity_uah: int) -> None:
        """Tells the gauge a capacity that you measured between the product's ends."""
        if _battery_set_capacity(self._state, capacity_uah):
            raise ValueError("capacity_uah must be 5 to 200 % of rated")

    def save(self, size_bytes: int = RECORD_BYTES) -> bytes:
        """The whole state; or if that is over `size_bytes`, a brief record."""
        record = _battery_save(self._state, bytearray(max(0, min(size_bytes, RECORD_BYTES))))
        if not record:
            raise ValueError("size_bytes is too small: a brief record needs " + str(BRIEF_BYTES))
        return record

    def restore(self, record: bytes) -> None:
        """Before the first sample. A refused record changes nothing."""
        status = _battery_restore(self._state, record, self._needs_resume)
        if STATUSES[status] == "bad_argument":
            raise ValueError("saved state: for another rated capacity or number of cells")
        _check(status, "saved state")

    def resume(self, silent_s: int | None = None, unseen_uah: int = 0) -> None:
        """The next sample comes `silent_s` after the last, whatever its tick; None if unknown."""
        if unseen_uah < 0:
            raise ValueError("unseen_uah must not be negative")
        _battery_resume(self._state, silent_s, unseen_uah)
