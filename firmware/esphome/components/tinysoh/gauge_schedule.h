// When the gauge is worth a write to flash.
#pragma once

#include <algorithm>
#include <cstdint>

namespace esphome::tinysoh {

// All zeros at power-on. It has no constructor, so that it can lie in memory that outlasts a sleep.
struct SaveSchedule {
    static constexpr int64_t SHORTEST_RUN_MS = 600000;
    static constexpr float NOTABLE_SHARE = 0.005f; // of the rating

    int64_t saved_after_ms; // from power-on to the last save
    int64_t unsaved_ms;
    float unsaved_share; // the charge moved either way since then, over the rating
    bool flash_is_final; // it claims that nothing moved after it
    bool has_saved;

    void pass(int64_t elapsed_ms, float moved_share) {
        unsaved_ms += elapsed_ms;
        unsaved_share += moved_share;
    }

    int64_t running_ms() const {
        return saved_after_ms + unsaved_ms;
    }

    // Power may go at any moment. Saves that grow further apart keep half of a run of any length.
    bool is_due(uint32_t interval_s) const {
        return unsaved_ms >= 1000 * static_cast<int64_t>(interval_s) ||
               (unsaved_share >= NOTABLE_SHARE &&
                (flash_is_final || unsaved_ms >= std::max(SHORTEST_RUN_MS, saved_after_ms)));
    }

    // A device that restarts every few minutes must not write each time.
    bool is_due_at_shutdown() const {
        return has_saved || unsaved_ms >= SHORTEST_RUN_MS;
    }

    void note_save(bool is_final) {
        *this = {running_ms(), 0, 0, is_final, true};
    }
};

} // namespace esphome::tinysoh
