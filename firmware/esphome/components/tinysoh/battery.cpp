#include "battery.h"

#include "esphome/core/log.h"

namespace esphome::tinysoh {

static const char *const TAG = "tinysoh";

static constexpr uint32_t REPUBLISH_MS = 3600000; // the interval widens with time alone

static const char *why_not_saving(Saving saving) {
    switch (saving) {
    case Saving::WRITE_FAILED:
        return "not saving: the flash could not be written";
    case Saving::NO_ROOM:
        return "not saving: other components have used up this chip's preferences";
    case Saving::OF_ANOTHER_BATTERY:
        return "not saving: the saved state is of another rated_capacity or number of cells; "
               "mend it, or reset";
    case Saving::OF_A_NEWER_RELEASE:
        return "not saving: the saved state is from a newer tinysoh; upgrade, or reset";
    default:
        return nullptr;
    }
}

void Battery::setup() {
    failure_ = engine_->start(&framer_, &clock_);
    if (failure_ != nullptr) {
        publish_();
        this->mark_failed();
        return;
    }
    framer_.start(&clock_);
    is_running_ = true;
    publish_();
}

void Battery::dump_config() {
    ESP_LOGCONFIG(TAG, "tinysoh: %u cells in series; %s",
                  static_cast<unsigned>(framer_.series_cells()),
                  problem_() != nullptr ? problem_() : "running");
    if (model_checksum_ != 0) {
        ESP_LOGCONFIG(TAG, "  model %08x", static_cast<unsigned>(model_checksum_));
    }
}

void Battery::loop() {
    if (!is_running_) {
        return;
    }
    if (framer_.poll()) {
        engine_->take(framer_.frame());
    }
    engine_->save_if_due();
    publish_news_();
}

void Battery::on_shutdown() {
    if (!is_running_) {
        return;
    }
    engine_->shut_down();
    publish_news_();
}

void Battery::resume(uint32_t silent_s) {
    if (failure_ == nullptr) {
        engine_->resume(silent_s);
    }
    publish_news_();
}

void Battery::reset() {
    if (!is_running_) {
        ESP_LOGE(TAG, "Cannot reset: the component is not running");
        return;
    }
    engine_->reset();
    publish_();
}

void Battery::set_capacity(float capacity_ah) {
    if (!is_running_) {
        ESP_LOGE(TAG, "Cannot set the capacity: the component is not running");
        return;
    }
    const auto capacity_uah = static_cast<uint32_t>(to_integer(1e6 * capacity_ah, INT32_MAX, 0));
    if (!engine_->set_capacity(capacity_uah)) {
        ESP_LOGE(TAG, "A capacity of %g Ah is too far from the rated one", capacity_ah);
        return;
    }
    publish_();
}

const char *Battery::problem_() const {
    const char *cause = failure_ != nullptr ? failure_ : why_not_saving(engine_->saving());
    return cause != nullptr ? cause : framer_.fault();
}

void Battery::publish_news_() {
    const bool has_news = engine_->take_news() || problem_() != published_problem_;
    if (has_news || clock_.tick_ms() - published_ms_ >= REPUBLISH_MS) {
        publish_();
    }
}

// The status comes last, so that an automation on it finds every figure up to date.
void Battery::publish_() {
    published_ms_ = clock_.tick_ms();
    const char *status = problem_();
    if (status != nullptr && status != published_problem_ && status != framer_.fault()) {
        ESP_LOGE(TAG, "%s", status);
    }
    published_problem_ = status;
    if (failure_ == nullptr) {
        engine_->publish();
    }
    if (status_text_sensor_ != nullptr) {
        status = status != nullptr ? status : engine_->finding();
        status_text_sensor_->publish_state(status != nullptr ? status : "ok");
    }
}

} // namespace esphome::tinysoh
