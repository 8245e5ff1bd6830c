// What the per-cell methods show.
#include <algorithm>

#include "cell_engine.h"
#include "tinysoh_core/tinysoh_pack.h"

namespace esphome::tinysoh {

static const char *why_declined(tinysoh_status status) {
    switch (status) {
    case TINYSOH_GAP:
        return "unknown: samples stopped for over 3 minutes";
    case TINYSOH_SENSOR_FAULT:
        return "unknown: readings were missing";
    case TINYSOH_OUTSIDE_CURRENT:
        return "unknown: the model never saw this current";
    case TINYSOH_OUTSIDE_TEMPERATURE:
        return "unknown: the model never saw this temperature";
    case TINYSOH_UNFAMILIAR:
        return "unknown: unlike the model's cell; check current_sign and rated_capacity";
    default:
        return "unknown: needs a deep charge or discharge";
    }
}

const char *CellEngine::finding() const {
    const auto status_of = [this](tinysoh_method method) {
        tinysoh_pack_estimate unused;
        return tinysoh_read_pack(cells_.data(), cells_.size(), method, &unused);
    };
    if (status_of(TINYSOH_TRACKED) == TINYSOH_OK) {
        return nullptr;
    }
    const tinysoh_status span = status_of(TINYSOH_SPAN);
    return why_declined(span != TINYSOH_NOT_TRAINED ? span : status_of(TINYSOH_CHARGE));
}

void CellEngine::publish() {
    tinysoh_pack_estimate pack;
    const bool is_tracked =
        tinysoh_read_pack(cells_.data(), cells_.size(), TINYSOH_TRACKED, &pack) == TINYSOH_OK;
    publish_to_(Output::soh, is_tracked, pack.weakest.soh_cpct / 100.0f);
    publish_to_(Output::soh_low, is_tracked, pack.weakest.low_cpct / 100.0f);
    publish_to_(Output::soh_high, is_tracked, pack.weakest.high_cpct / 100.0f);

    bool has_life = true;
    uint32_t fewest_cycles = UINT32_MAX;
    for (const tinysoh_cell &cell : cells_) {
        tinysoh_life life;
        has_life = tinysoh_read_life(&cell, end_of_life_cpct_, &life) == TINYSOH_OK && has_life;
        fewest_cycles = std::min(fewest_cycles, life.cycles);
    }
    publish_to_(Output::cycles_left, has_life, static_cast<float>(fewest_cycles));

    tinysoh_health_value uohm;
    const tinysoh_status resistance = tinysoh_health_read_pack(
        healths_.data(), cells_.data(), cells_.size(), TINYSOH_HEALTH_RESISTANCE_UOHM, &uohm);
    const uint32_t cells_each = framer_->cells_across(framer_->frame().voltages.front());
    publish_to_(Output::resistance, resistance == TINYSOH_OK,
                static_cast<float>(uohm.value * cells_each) / 1000.0f);
}

} // namespace esphome::tinysoh
