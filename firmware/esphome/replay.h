// For host.yaml: publishes a log through the component's sensors, and prints what comes of it.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string>
#include <vector>

#include "esphome/components/tinysoh/battery.h"
#include "esphome/core/application.h"

namespace replay {

using esphome::sensor::Sensor;
using esphome::tinysoh::Across;
using esphome::tinysoh::Battery;

// The tick wraps after 49 days.
constexpr double LONGEST_TICKED_GAP_S = 24 * 86400;
// Any date will do, since only the time from one run to the next matters.
constexpr uint32_t START_UNIX_S = 1800000000;

inline double time_s = 0;

inline uint32_t clock_ms() {
    return static_cast<uint32_t>(std::llround(time_s * 1000));
}

inline uint32_t wall_s() {
    return static_cast<uint32_t>(START_UNIX_S + std::llround(time_s));
}

// Makes the log's time the battery's.
inline void attach(Battery *battery) {
    battery->set_clock(clock_ms);
    battery->set_wall_clock(wall_s);
}

inline void print_state(const Sensor *output) {
    std::isnan(output->state) ? std::printf(",") : std::printf(",%.2f", output->state);
}

// A row of every sensor that has a name.
inline void print_named_sensors() {
    static bool has_header = false;
    const auto for_each = [](const auto &sensors, auto print) {
        for (const auto *sensor : sensors) {
            if (!sensor->is_internal()) {
                print(sensor);
            }
        }
    };
    if (!std::exchange(has_header, true)) {
        const auto print_name = [](auto *one) { std::printf(",%s", one->get_name().c_str()); };
        std::printf("time_s");
        for_each(esphome::App.get_sensors(), print_name);
        for_each(esphome::App.get_text_sensors(), print_name);
        std::puts("");
    }
    std::printf("%.3f", time_s);
    for_each(esphome::App.get_sensors(), print_state);
    for_each(esphome::App.get_text_sensors(),
             [](auto *text) { std::printf(",\"%s\"", text->state.c_str()); });
    std::puts("");
}

// A row of the per-cell methods' five sensors.
inline void print_row(std::initializer_list<Sensor *> outputs, const std::string &status) {
    static bool has_header = false;
    if (!std::exchange(has_header, true)) {
        std::puts("time_s,soh_pct,low_pct,high_pct,cycles_left,resistance_mohm,status");
    }
    std::printf("%.3f", time_s);
    for (const Sensor *output : outputs) {
        print_state(output);
    }
    std::printf(",\"%s\"\n", status.c_str());
}

// Standard input, as `tinysoh convert` writes it.
class Log {
  public:
    static constexpr size_t NO_COLUMN = SIZE_MAX;

    Log() {
        next_row();
        header_.assign(fields_.begin(), fields_.end());
    }
    ~Log() {
        std::free(text_);
    }

    // Skips empty lines. False at the end.
    bool next_row() {
        do {
            line_++;
            if (getline(&text_, &text_bytes_, stdin) < 0) {
                return false;
            }
            text_[std::strcspn(text_, "\r\n")] = '\0';
        } while (*text_ == '\0');
        fields_.clear();
        for (char *rest = text_; rest != nullptr;) {
            fields_.push_back(strsep(&rest, ","));
        }
        return true;
    }

    size_t find(const std::string &name) const {
        const auto found = std::find(header_.begin(), header_.end(), name);
        return found != header_.end() ? found - header_.begin() : NO_COLUMN;
    }
    size_t require(const std::string &name) const {
        if (find(name) == NO_COLUMN) {
            refuse("the header lacks `" + name + "`");
        }
        return find(name);
    }

    // NAN for an empty field, or a column that the log lacks.
    double number(size_t column) const {
        if (column >= fields_.size() || *fields_[column] == '\0') {
            return NAN;
        }
        char *end = nullptr;
        const double value = std::strtod(fields_[column], &end);
        if (*end != '\0') {
            refuse("`" + header_[column] + "` is not a number");
        }
        return value;
    }

    [[noreturn]] void refuse(const std::string &cause) const {
        std::fprintf(stderr,
                     "standard input: line %ld: %s; write it with `tinysoh convert`, and make the "
                     "YAML's voltages match its columns\n",
                     line_, cause.c_str());
        std::exit(1);
    }

  private:
    std::vector<std::string> header_;
    std::vector<const char *> fields_;
    char *text_{nullptr};
    size_t text_bytes_{0};
    long line_{0};
};

struct Column {
    size_t index;
    Sensor *sensor;
};

inline void play(Battery *battery, Log &log, std::vector<Column> columns, Sensor *current,
                 Sensor *temperature) {
    const size_t time_column = log.require("Test Time / s");
    columns.push_back({log.require("Current / A"), current});
    if (temperature != nullptr) {
        columns.push_back({log.find("Surface Temperature / degC"), temperature});
    }
    for (bool is_first = true; log.next_row(); is_first = false) {
        const double last_s = std::exchange(time_s, log.number(time_column));
        if (!std::isfinite(time_s) || (!is_first && time_s < last_s)) {
            log.refuse("the time is missing or goes back");
        }
        if (!is_first && time_s - last_s > LONGEST_TICKED_GAP_S) {
            battery->resume(static_cast<uint32_t>(time_s - last_s));
        }
        for (const Column &column : columns) {
            column.sensor->publish_state(log.number(column.index));
        }
        battery->loop();
    }
}

// Gives each of the battery's sensors its column.
inline void play(Battery *battery) {
    const esphome::tinysoh::Framer *framer = battery->framer();
    const auto &voltages = framer->frame().voltages;
    const auto cell_name = [](size_t index) {
        return "Cell " + std::to_string(index + 1) + " Voltage / V";
    };
    Log log;
    if (voltages[0].across == Across::CELL &&
        log.find(cell_name(voltages.size())) != Log::NO_COLUMN) {
        log.refuse("the log has more cells than `cell_voltages`");
    }
    std::vector<Column> columns;
    for (size_t i = 0; i < voltages.size(); i++) {
        const Across across = voltages[i].across;
        const std::string name = across == Across::CELL           ? cell_name(i)
                                 : across == Across::HIGHEST_CELL ? "Max Cell Voltage / V"
                                 : across == Across::LOWEST_CELL  ? "Min Cell Voltage / V"
                                                                  : "Voltage / V";
        columns.push_back({log.require(name), framer->voltage_sensor(i)});
    }
    play(battery, log, columns, framer->current_sensor(), framer->temperature_sensor());
}

// As a restart would.
[[noreturn]] inline void shut_down() {
    esphome::App.run_safe_shutdown_hooks();
    std::exit(0);
}

[[noreturn]] inline void run(Battery *battery) {
    play(battery);
    shut_down();
}

// For a log of one voltage.
[[noreturn]] inline void run(Battery *battery, Sensor *voltage, Sensor *current,
                             Sensor *temperature) {
    Log log;
    play(battery, log, {{log.require("Voltage / V"), voltage}}, current, temperature);
    shut_down();
}

} // namespace replay
