// The component: it passes frames to a battery's engine, and says how things stand.
#pragma once

#include "engine.h"
#include "esphome/components/text_sensor/text_sensor.h"
#include "esphome/core/automation.h"
#include "esphome/core/component.h"

namespace esphome::tinysoh {

class Battery : public Component {
    SUB_TEXT_SENSOR(status)

  public:
    Framer *framer() {
        return &framer_;
    }
    void set_engine(Engine *engine) {
        engine_ = engine;
    }

    void set_model_checksum(uint32_t checksum) {
        model_checksum_ = checksum;
    }

    void setup() override;
    void loop() override;
    void dump_config() override;
    void on_shutdown() override;

    // After the battery is replaced.
    void reset();
    // A capacity that was measured.
    void set_capacity(float capacity_ah);

    // For a replay: clocks in place of millis() and time(), and a silence too long for the tick.
    void set_clock(uint32_t (*tick_ms)()) {
        clock_.tick_ms = tick_ms;
    }
    void set_wall_clock(uint32_t (*wall_s)()) {
        clock_.wall_s = wall_s;
    }
    void resume(uint32_t silent_s);

  protected:
    const char *problem_() const;
    void publish_news_();
    void publish_();

    Clock clock_;
    Framer framer_;
    Engine *engine_{nullptr};
    const char *failure_{nullptr}; // to start
    const char *published_problem_{nullptr};
    uint32_t model_checksum_{0};
    uint32_t published_ms_{0};
    bool is_running_{false};
};

template <typename... Ts> class ResetAction : public Action<Ts...>, public Parented<Battery> {
  public:
    void play(const Ts &...) override {
        this->parent_->reset();
    }
};

template <typename... Ts> class SetCapacityAction : public Action<Ts...>, public Parented<Battery> {
  public:
    TEMPLATABLE_VALUE(float, capacity_ah)
    void play(const Ts &...x) override {
        this->parent_->set_capacity(this->capacity_ah_.value(x...));
    }
};

} // namespace esphome::tinysoh
