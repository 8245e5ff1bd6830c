// The two clocks, which a replay replaces.
#pragma once

#include <cstdint>
#include <ctime>

#include "esphome/core/hal.h"

namespace esphome::tinysoh {

struct Clock {
    uint32_t (*tick_ms)(){millis};
    // Until a `time` component sets it, it counts from power-on, on an ESP32 through deep sleep
    // too.
    uint32_t (*wall_s)(){[] { return static_cast<uint32_t>(::time(nullptr)); }};

    static bool is_set(int64_t wall_s) {
        return wall_s >= 1600000000;
    }

    // 0 until the clock is set.
    uint32_t unix_s() const {
        const uint32_t now_s = wall_s();
        return is_set(now_s) ? now_s : 0;
    }
};

} // namespace esphome::tinysoh
