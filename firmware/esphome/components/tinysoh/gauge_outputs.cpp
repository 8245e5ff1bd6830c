// What the gauge shows.
#include "gauge_engine.h"

namespace esphome::tinysoh {

namespace {

struct Figure {
    Output output;
    tinysoh_battery_property property;
    int32_t tinysoh_battery_value::*part;
    float per_unit;
    bool needs_current; // it would be stale without one
};

constexpr auto VALUE = &tinysoh_battery_value::value;
constexpr auto LOW_END = &tinysoh_battery_value::low;
constexpr auto HIGH_END = &tinysoh_battery_value::high;
constexpr float PERCENT = 100, AMP_HOUR = 1e6, MINUTE = 60;

constexpr Figure FIGURES[] = {
    {Output::soc, TINYSOH_BATTERY_SOC_CPCT, VALUE, PERCENT, true},
    {Output::soc_low, TINYSOH_BATTERY_SOC_CPCT, LOW_END, PERCENT, true},
    {Output::soc_high, TINYSOH_BATTERY_SOC_CPCT, HIGH_END, PERCENT, true},
    {Output::display_soc, TINYSOH_BATTERY_DISPLAY_SOC_CPCT, VALUE, PERCENT, true},
    {Output::remaining_capacity, TINYSOH_BATTERY_REMAINING_UAH, VALUE, AMP_HOUR, true},
    {Output::time_to_empty, TINYSOH_BATTERY_TIME_TO_EMPTY_S, VALUE, MINUTE, true},
    {Output::time_to_full, TINYSOH_BATTERY_TIME_TO_FULL_S, VALUE, MINUTE, true},
    {Output::soh, TINYSOH_BATTERY_SOH_CPCT, VALUE, PERCENT, false},
    {Output::soh_low, TINYSOH_BATTERY_SOH_CPCT, LOW_END, PERCENT, false},
    {Output::soh_high, TINYSOH_BATTERY_SOH_CPCT, HIGH_END, PERCENT, false},
    {Output::full_capacity, TINYSOH_BATTERY_CAPACITY_UAH, VALUE, AMP_HOUR, false},
    {Output::weakest_cell, TINYSOH_BATTERY_WEAKEST_CELL, VALUE, 1, false},
    {Output::imbalance, TINYSOH_BATTERY_IMBALANCE_UAH, VALUE, AMP_HOUR, false},
};

// Automations may compare these.
const char *advice_text(int32_t advice) {
    switch (advice) {
    case TINYSOH_ADVICE_NONE:
        return "none";
    case TINYSOH_ADVICE_CHARGE_TO_FULL:
        return "charge to full";
    case TINYSOH_ADVICE_DISCHARGE_BELOW_20:
        return "discharge below 20 %";
    case TINYSOH_ADVICE_DISCHARGE_TO_EMPTY:
        return "discharge to empty";
    case TINYSOH_ADVICE_CHECK_SENSOR:
        return "check the current sensor";
    default:
        return "check the configuration";
    }
}

} // namespace

uint32_t GaugeEngine::flags_() const {
    tinysoh_battery_value flags;
    tinysoh_battery_get(&battery_, TINYSOH_BATTERY_FLAGS, &flags);
    return static_cast<uint32_t>(flags.value);
}

const char *GaugeEngine::finding() const {
    const uint32_t flags = flags_();
    if ((flags & TINYSOH_FLAG_REVERSED) != 0) {
        return "the current is reversed: change current_sign";
    }
    if ((flags & TINYSOH_FLAG_STUCK) != 0) {
        return "the current's reading is stuck: check the sensor and its wires";
    }
    if ((flags & TINYSOH_FLAG_CLIPPED) != 0) {
        return "the current is beyond the sensor's range";
    }
    if ((flags & TINYSOH_FLAG_UNLIKE_PROFILE) != 0) {
        return "the readings do not fit: check current_sign, chemistry, rated_capacity and "
               "series_cells";
    }
    if (flags == TINYSOH_FLAG_UNUSUAL_ENDS) {
        return "full_voltage or empty_voltage is unusual for this chemistry";
    }
    return flags != 0 ? "the gauge doubts its readings" : nullptr;
}

void GaugeEngine::publish() {
    published_ms_ = clock_->tick_ms();
    published_flags_ = flags_();
    const bool is_counting = has_sampled_ && framer_->has_current();
    tinysoh_battery_value found;
    for (const Figure &figure : FIGURES) {
        const bool is_known = tinysoh_battery_get(&battery_, figure.property, &found) == TINYSOH_OK;
        publish_to_(figure.output, is_known && (is_counting || !figure.needs_current),
                    static_cast<float>(found.*figure.part) / figure.per_unit);
    }
    tinysoh_battery_get(&battery_, TINYSOH_BATTERY_CYCLES_X100, &found);
    publish_to_(Output::cycles, true,
                static_cast<float>(found.value + brief_.uncounted_cycles_x100()) / 100.0f);
    const bool has_life =
        tinysoh_battery_get_methods(&battery_, TINYSOH_METHODS_CYCLES_LEFT, &found) == TINYSOH_OK;
    publish_to_(Output::cycles_left, has_life, static_cast<float>(found.value));
    tinysoh_health_value uohm;
    const bool has_resistance =
        tinysoh_battery_get_health(&battery_, TINYSOH_HEALTH_RESISTANCE_UOHM, &uohm) == TINYSOH_OK;
    publish_to_(Output::resistance, has_resistance, static_cast<float>(uohm.value) / 1000.0f);
    if (advice_text_sensor_ != nullptr) {
        tinysoh_battery_get(&battery_, TINYSOH_BATTERY_ADVICE, &found);
        advice_text_sensor_->publish_state(advice_text(found.value));
    }
}

} // namespace esphome::tinysoh
