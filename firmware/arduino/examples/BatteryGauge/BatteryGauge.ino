// Prints a battery's charge and health, from its chemistry and rating. It needs a 32-bit board.
//
// To try it without a battery, send it lines of "seconds,volts,amps", such as a log's. For a real
// one, put your battery in setup and your sensors in readSample.
#include <tinysoh_battery.h>

tinysoh_battery battery;

// Gives a sample every 10 ms to 30 minutes; returns false while there is none. With sensors, the
// time is millis(). A positive current charges. If you have each cell's voltage, give cells_uv.
bool readSample(tinysoh_battery_sample *sample) {
    static char line[80];
    if (Serial.available() == 0) {
        return false;
    }
    line[Serial.readBytesUntil('\n', line, sizeof line - 1)] = '\0';
    double values[3];
    char *next = line;
    for (double &value : values) {
        char *start = next;
        value = strtod(start, &next);
        if (next == start) {
            return false; // a header, or no reading
        }
        next += *next == ',';
    }
    sample->time_ms = (uint32_t)llround(values[0] * 1e3);
    sample->voltage_uv = (int32_t)lround(values[1] * 1e6); // of the whole pack
    sample->current_ua = (int32_t)lround(values[2] * 1e6);
    return true;
}

void report() {
    tinysoh_battery_value charge, health;
    tinysoh_battery_get(&battery, TINYSOH_BATTERY_DISPLAY_SOC_CPCT, &charge);
    tinysoh_battery_get(&battery, TINYSOH_BATTERY_SOH_CPCT, &health);
    Serial.print("charge ");
    Serial.print(charge.value / 100.0);
    Serial.print(" %, SOH ");
    Serial.print(health.value / 100.0);
    Serial.print(" %, from ");
    Serial.print(health.low / 100.0);
    Serial.print(" to ");
    Serial.println(health.high / 100.0);
}

void setup() {
    Serial.begin(115200);
    tinysoh_battery_config config = {};
    config.profile = &tinysoh_lfp; // or _nmc, _nca, _lco or _li_ion
    config.rated_uah = 280000000;  // 280 Ah
    config.cell_count = 16;        // in series
    while (tinysoh_battery_start(&battery, &config) != TINYSOH_OK) {
        Serial.println("tinysoh refuses the config");
        delay(1000);
    }
}

void loop() {
    tinysoh_battery_sample sample = {};
    if (readSample(&sample)) {
        tinysoh_battery_feed(&battery, &sample);
        report();
    }
}
