// The gauge's state in ESPHome's preferences, and in memory that outlasts a deep sleep.
#include <cstring>

#include "esphome/core/log.h"
#include "gauge_engine.h"

namespace esphome::tinysoh {

static const char *const TAG = "tinysoh";

void GaugeEngine::load_() {
    preference_.open(is_brief_ ? cells_key_ : whole_key_, is_brief_);
    if (!preference_.has_room()) {
        saving_ = Saving::NO_ROOM;
    }
    if (wake_()) {
        return;
    }
    brief_.hold_as_it_is(&battery_);
    auto saved = std::make_unique<SavedGauge>();
    if (!preference_.load(saved.get())) {
        if (!is_brief_) {
            seed_from_cells_();
        }
    } else if (is_brief_ && saved->version == SAVED_CELL_VERSION) {
        SavedCell cell;
        std::memcpy(&cell, saved.get(), sizeof cell);
        seed_from_(cell);
        brief_.hold_as_it_is(&battery_);
    } else if (accept_(saved->version != SAVED_GAUGE_VERSION
                           ? TINYSOH_WRONG_VERSION
                           : tinysoh_battery_restore(&battery_, saved->record,
                                                     preference_.record_bytes()))) {
        origin_ = Origin::FROM_FLASH;
        saved_unix_s_ = saved->unix_s;
        schedule_.flash_is_final = saved->is_final != 0;
        if (is_brief_) {
            brief_.hold(*saved);
        } else if (schedule_.flash_is_final) {
            final_save_ = std::move(saved);
        }
    } else if (!is_refusing_()) {
        ESP_LOGW(TAG, "The saved state is damaged, so the gauge starts anew");
    }
}

void GaugeEngine::seed_from_cells_() {
    // The YAML may have listed every cell then, even if it does not now.
    for (uint32_t i = 0; i < framer_->series_cells(); i++) {
        SavedCell cell;
        if (!Preference::make<SavedCell>(cells_key_ + i).load(&cell)) {
            return;
        }
        seed_from_(cell);
    }
}

void GaugeEngine::seed_from_(const SavedCell &cell) {
    if (!accept_(cell.version != SAVED_CELL_VERSION
                     ? TINYSOH_WRONG_VERSION
                     : tinysoh_battery_restore(&battery_, cell.history, sizeof cell.history))) {
        ESP_LOGW(TAG, "A cell's saved state cannot be used");
        return;
    }
    if (cell.step_s != 0) {
        tinysoh_battery_restore(&battery_, cell.health, sizeof cell.health);
    }
    origin_ = Origin::FROM_FLASH;
    saved_unix_s_ = cell.unix_s;
}

void GaugeEngine::save_(bool is_final) {
    // A brief record has no count of the charge that could go on.
    is_final = is_final && !is_brief_;
    // Even if it fails: a broken flash must not be tried again at every sample.
    schedule_.note_save(is_final);
    if (sleep_memory_ != nullptr) {
        sleep_memory_->record[0] = 0; // it is older than this
    }
    if (is_refusing_()) {
        return;
    }
    const auto saved = std::make_unique<SavedGauge>();
    const uint32_t now_s = clock_->unix_s();
    saved->unix_s = !has_sampled_ ? saved_unix_s_
                    : now_s != 0  ? now_s - (clock_->tick_ms() - sampled_ms_) / 1000
                                  : 0;
    saved->version = SAVED_GAUGE_VERSION;
    saved->is_final = is_final;
    const bool fits =
        tinysoh_battery_save(&battery_, saved->record, preference_.record_bytes()) != 0;
    if (is_brief_) {
        brief_.choose(&battery_, schedule_.running_ms(), saved.get());
    }
    note_save_(fits && preference_.save(*saved));
}

void GaugeEngine::save_if_due() {
    if (has_sampled_ && schedule_.is_due(save_interval_s_)) {
        save_(false);
    }
}

void GaugeEngine::shut_down() {
    if (!has_sampled_) {
        return;
    }
    if (sleep_memory_ != nullptr) {
        fall_asleep_();
    } else if (schedule_.is_due_at_shutdown()) {
        save_(true);
    }
}

void GaugeEngine::fall_asleep_() {
    const int64_t now_s = clock_->wall_s();
    if (Clock::is_set(now_s) != Clock::is_set(sampled_wall_ms_ / 1000)) {
        sampled_wall_ms_ = 1000 * now_s - (clock_->tick_ms() - sampled_ms_);
    }
    sleep_memory_->sampled_wall_ms = sampled_wall_ms_;
    sleep_memory_->schedule = schedule_;
    sleep_memory_->saving = saving_;
    tinysoh_battery_save(&battery_, sleep_memory_->record, sizeof sleep_memory_->record);
}

bool GaugeEngine::wake_() {
    if (sleep_memory_ == nullptr ||
        tinysoh_battery_restore(&battery_, sleep_memory_->record, sizeof sleep_memory_->record) !=
            TINYSOH_OK) {
        return false;
    }
    origin_ = Origin::FROM_SLEEP;
    sampled_wall_ms_ = sleep_memory_->sampled_wall_ms;
    schedule_ = sleep_memory_->schedule;
    saving_ = sleep_memory_->saving;
    return true;
}

} // namespace esphome::tinysoh
