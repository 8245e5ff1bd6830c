// Each cell's state in ESPHome's preferences.
#include "cell_engine.h"
#include "esphome/core/log.h"

namespace esphome::tinysoh {

static const char *const TAG = "tinysoh";

static constexpr uint32_t WORTH_SAVING_MS = 600000;
static constexpr uint32_t SHORTEST_TIME_OFF_S = 3600;

void CellEngine::load_() {
    const uint32_t configured_step_s = step_s_;
    for (size_t i = 0; i < cells_.size(); i++) {
        preferences_.push_back(Preference::make<SavedCell>(cells_key_ + i));
        if (!preferences_[i].has_room() && !is_refusing_()) {
            saving_ = Saving::NO_ROOM;
        }
        SavedCell saved;
        if (!preferences_[i].load(&saved)) {
            continue;
        }
        if (!accept_(saved.version != SAVED_CELL_VERSION
                         ? TINYSOH_WRONG_VERSION
                         : tinysoh_restore(&cells_[i], saved.history, sizeof saved.history))) {
            ESP_LOGW(TAG, "The saved state of cell %u cannot be used",
                     static_cast<unsigned>(i + 1));
            continue;
        }
        saved_unix_s_ = saved.unix_s;
        // Resistances taken at different times after a step do not compare.
        if (saved.step_s != 0 && (configured_step_s == 0 || configured_step_s == saved.step_s)) {
            step_s_ = saved.step_s;
            tinysoh_health_init(&healths_[i], &cells_[i], step_s_, 0);
            tinysoh_health_restore(&healths_[i], &cells_[i], saved.health, sizeof saved.health);
        }
    }
}

// The clock is often set some time after the first samples.
void CellEngine::count_time_off_() {
    const uint32_t now_s = saved_unix_s_ != 0 ? clock_->unix_s() : 0;
    if (now_s != 0) {
        const uint32_t booted_s = now_s - millis() / 1000, saved_s = saved_unix_s_;
        saved_unix_s_ = 0;
        if (booted_s > saved_s + SHORTEST_TIME_OFF_S) {
            resume(booted_s - saved_s);
        }
    }
}

void CellEngine::save_() {
    has_learned_ = false;
    if (is_refusing_()) {
        return;
    }
    bool is_saved = true;
    for (size_t i = 0; i < cells_.size(); i++) {
        SavedCell saved = {
            clock_->unix_s(), SAVED_CELL_VERSION, static_cast<uint8_t>(step_s_), {}, {}};
        tinysoh_save(&cells_[i], saved.history);
        tinysoh_health_save(&healths_[i], &cells_[i], saved.health);
        is_saved = preferences_[i].save(&saved) && is_saved;
    }
    note_save_(global_preferences->sync() && is_saved);
    has_saved_ = true;
    saved_ms_ = clock_->tick_ms();
    unsaved_ms_ = 0;
}

void CellEngine::save_if_due() {
    if (has_learned_ && (!has_saved_ || clock_->tick_ms() - saved_ms_ >= save_interval_s_ * 1000)) {
        save_();
    }
}

// A device that restarts every few minutes must not write each time.
void CellEngine::shut_down() {
    for (tinysoh_cell &cell : cells_) {
        note_(tinysoh_flush(&cell));
    }
    if (unsaved_ms_ >= WORTH_SAVING_MS || (has_learned_ && has_saved_)) {
        save_();
    }
}

} // namespace esphome::tinysoh
