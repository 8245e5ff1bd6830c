// One boot of a device around a replay. The environment says what kind of device, and of boot.
#pragma once

#include <unistd.h>

#include "esphome/components/tinysoh/gauge_engine.h"
#include "replay.h"

namespace boots {

inline esphome::tinysoh::SleepMemory sleep_memory;

inline double given(const char *name) {
    return getenv(name) != nullptr ? atof(getenv(name)) : 0;
}

// A real tick says nothing of the time since the last boot.
inline uint32_t tick_ms() {
    static const uint32_t offset_ms = static_cast<uint32_t>(getpid()) * 2654435761u;
    return replay::clock_ms() + offset_ms;
}

inline uint32_t wall_s() {
    static const double set_at_s = given("CLOCK_SET_AT_S");
    return replay::time_s < set_at_s ? static_cast<uint32_t>(replay::time_s) : replay::wall_s();
}

inline void before_setup(replay::Battery *battery, esphome::tinysoh::GaugeEngine *gauge) {
    battery->set_clock(tick_ms);
    battery->set_wall_clock(wall_s);
    gauge->set_brief(given("BRIEF") != 0);
    if (given("EMPTY_UV") != 0) {
        gauge->set_ends(0, given("EMPTY_UV"), 0);
    }
    if (const char *path = getenv("RTC_MEMORY")) {
        gauge->set_sleep_memory(&sleep_memory);
        if (FILE *file = fopen(path, "rb")) {
            fread(&sleep_memory, sizeof sleep_memory, 1, file);
            fclose(file);
        }
    }
}

[[noreturn]] inline void run(replay::Battery *battery) {
    if (given("RESET") != 0) {
        battery->reset();
    }
    if (given("CAPACITY_AH") != 0) {
        battery->set_capacity(given("CAPACITY_AH"));
    }
    replay::play(battery);
    if (given("THEN_SILENT_S") != 0) {
        replay::time_s += given("THEN_SILENT_S");
        battery->loop();
    }
    if (given("POWER_CUT") == 0) {
        esphome::App.run_safe_shutdown_hooks();
    }
    if (const char *path = getenv("RTC_MEMORY")) {
        FILE *file = fopen(path, "wb");
        fwrite(&sleep_memory, sizeof sleep_memory, 1, file);
        fclose(file);
    }
    std::exit(0);
}

} // namespace boots
