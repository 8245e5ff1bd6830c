// Starts and feeds the gauge, and carries out the actions.
#include "gauge_engine.h"

namespace esphome::tinysoh {

static constexpr uint32_t PUBLISH_EVERY_MS = 30000;
static constexpr float MS_AN_HOUR = 3600000;

tinysoh_status GaugeEngine::start_anew_() {
    tinysoh_battery_config config = {};
    config.profile = profile_;
    config.model = model_;
    config.rated_uah = rated_uah_;
    config.full_uv = full_uv_;
    config.empty_uv = empty_uv_;
    config.taper_ua = taper_ua_;
    config.cell_count = framer_->series_cells();
    config.health = TINYSOH_HEALTH(&health_);
    config.resistance_step_s = step_s_;
    config.methods = methods_;
    config.end_of_life_cpct = end_of_life_cpct_;
    return tinysoh_battery_start(&battery_, &config);
}

const char *GaugeEngine::start_() {
    const tinysoh_status status = start_anew_();
    if (status != TINYSOH_OK) {
        return status == TINYSOH_BAD_ARGUMENT
                   ? "not running: full_voltage and empty_voltage do not fit the chemistry"
                   : "not running: the model is damaged; export it again";
    }
    load_();
    return nullptr;
}

void GaugeEngine::take(const Frame &frame) {
    const int32_t current_ua = to_integer(1e6 * frame.current_a, 2e9, TINYSOH_NO_CURRENT);
    // The core times a silence from the last sample with a current, so this does too.
    if (current_ua == TINYSOH_NO_CURRENT) {
        if (has_sampled_) {
            feed_(frame, current_ua);
        }
        return;
    }
    const bool is_first = !has_sampled_;
    int64_t elapsed_ms = frame.time_ms - sampled_ms_;
    if (!is_first) {
        sampled_wall_ms_ += elapsed_ms;
        correct_time_off_(frame.time_ms);
    } else {
        elapsed_ms = resume_after_boot_();
        first_sampled_ms_ = frame.time_ms;
        has_sampled_ = has_news_ = true;
    }
    sampled_ms_ = frame.time_ms;
    schedule_.pass(elapsed_ms, std::fabs(1e6f * frame.current_a / rated_uah_) *
                                   (static_cast<float>(elapsed_ms) / MS_AN_HOUR));
    feed_(frame, current_ua);
    if (is_first) {
        brief_.note_start(&battery_);
    }
}

void GaugeEngine::feed_(const Frame &frame, int32_t current_ua) {
    tinysoh_battery_sample sample = {};
    sample.time_ms = frame.time_ms;
    sample.current_ua = current_ua;
    // To the core, 0 is no temperature.
    const int32_t temperature_dc = to_integer(10.0 * frame.temperature_c, 3e4, INT16_MIN);
    sample.temperature_dc = static_cast<int16_t>(temperature_dc == INT16_MIN ? 0
                                                 : temperature_dc == 0       ? 1
                                                                             : temperature_dc);
    cells_uv_.clear();
    for (const Voltage &voltage : frame.voltages) {
        const int32_t voltage_uv = to_integer(1e6 * voltage.volts, 2e9, 0);
        switch (voltage.across) {
        case Across::CELL:
            cells_uv_.push_back(voltage_uv);
            break;
        case Across::PACK:
            sample.voltage_uv = voltage_uv;
            break;
        case Across::HIGHEST_CELL:
            sample.highest_uv = voltage_uv;
            break;
        case Across::LOWEST_CELL:
            sample.lowest_uv = voltage_uv;
            break;
        }
    }
    sample.cells_uv = cells_uv_.empty() ? nullptr : cells_uv_.data();
    tinysoh_battery_feed(&battery_, &sample);
    if (frame.time_ms - published_ms_ >= PUBLISH_EVERY_MS || flags_() != published_flags_) {
        has_news_ = true;
    }
}

void GaugeEngine::resume(uint32_t silent_s) {
    if (has_sampled_) {
        tinysoh_battery_resume(&battery_, silent_s, 0);
    }
}

void GaugeEngine::reset() {
    start_anew_();
    origin_ = Origin::FROM_DATASHEET;
    has_sampled_ = false;
    schedule_ = {};
    brief_.hold_as_it_is(&battery_);
    final_save_.reset();
    saved_unix_s_ = 0;
    if (is_refusing_()) {
        saving_ = Saving::WORKS;
    }
    save_(false);
}

bool GaugeEngine::set_capacity(uint32_t capacity_uah) {
    if (tinysoh_battery_set_capacity(&battery_, capacity_uah) != TINYSOH_OK) {
        return false;
    }
    final_save_.reset();
    brief_.release();
    save_(false);
    return true;
}

} // namespace esphome::tinysoh
