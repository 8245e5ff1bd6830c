// Gathers what separate sensors publish into frames: readings that belong to one moment.
#pragma once

#include <cmath>
#include <vector>

#include "clock.h"
#include "esphome/components/sensor/sensor.h"

namespace esphome::tinysoh {

enum class Across : uint8_t { CELL, PACK, HIGHEST_CELL, LOWEST_CELL };

struct Voltage {
    Across across;
    float volts;
};

// NAN is no reading.
struct Frame {
    uint32_t time_ms{0};
    uint32_t interval_ms{0}; // since the last frame; 0 for the first
    float current_a{NAN};    // positive charges
    float temperature_c{NAN};
    std::vector<Voltage> voltages;
};

inline int32_t to_integer(double value, double limit, int32_t no_reading) {
    return std::fabs(value) <= limit ? static_cast<int32_t>(std::lround(value)) : no_reading;
}

class Framer {
  public:
    void add_voltage(sensor::Sensor *source, Across across) {
        voltages_.push_back({source});
        frame_.voltages.push_back({across, NAN});
    }
    void set_series_cells(uint32_t count) {
        series_cells_ = count;
    }
    void set_current(sensor::Sensor *source, int sign) {
        current_.source = source;
        current_sign_ = sign;
    }
    void set_temperature(sensor::Sensor *source) {
        temperature_.source = source;
    }

    void start(const Clock *clock);
    // Whether there is a new frame.
    bool poll();

    const Frame &frame() const {
        return frame_;
    }
    uint32_t series_cells() const {
        return series_cells_;
    }
    uint32_t cells_across(const Voltage &voltage) const {
        return voltage.across == Across::PACK ? series_cells_ : 1;
    }
    // What is wrong with the readings, or nullptr.
    const char *fault() const {
        return fault_;
    }
    // Whether the current is being read, so that a count of the charge is up to date.
    bool has_current() const {
        return has_current_;
    }

    // For a replay, which publishes through them.
    sensor::Sensor *voltage_sensor(size_t index) const {
        return voltages_[index].source;
    }
    sensor::Sensor *current_sensor() const {
        return current_.source;
    }
    sensor::Sensor *temperature_sensor() const {
        return temperature_.source;
    }

  protected:
    struct Input {
        sensor::Sensor *source{nullptr};
        uint32_t published_ms{0};
        bool is_fresh{false}; // since the last frame
        bool is_alive{false}; // of late
    };

    void watch_(Input *input);
    bool belongs_to_frame_(const Input *input, uint32_t now_ms) const;
    float reading_(Input *input, uint32_t now_ms, uint32_t longest_age_ms);
    void close_frame_(uint32_t now_ms);
    const char *fault_of_frame_() const;

    const Clock *clock_{nullptr};
    std::vector<Input> voltages_;
    Input current_, temperature_;
    uint32_t series_cells_{1};
    int current_sign_{1};

    Frame frame_;
    uint32_t waiting_since_ms_{0};
    const char *fault_{"waiting for the sensors"};
    bool is_waiting_{false}, has_frame_{false}, has_current_{false};
};

} // namespace esphome::tinysoh
