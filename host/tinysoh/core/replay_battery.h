/* A whole log through the gauge in one call. Host only. cffi parses this file, so it has no
 * preprocessor lines. */

/* A column for each field of tinysoh_battery_sample. All but the first two may be NULL. */
typedef struct {
    const uint32_t *time_ms;
    const int32_t *current_ua;
    const int32_t *voltage_uv;
    const int32_t *highest_uv;
    const int32_t *lowest_uv;
    const int32_t *cells_uv;  /* a row of the battery's cells for each sample */
    const uint8_t *balancing; /* likewise, a bit each, in whole bytes */
    const int64_t *charge_nc;
    const int16_t *temperature_dc;
    const uint8_t *says;
} replay_battery_log;

typedef struct {
    int32_t status;
    tinysoh_battery_value found;
} replay_battery_answer;

/* Writes every property's answer. */
void replay_battery_describe(const tinysoh_battery *battery, replay_battery_answer *answers);

/* Feeds `count` samples. After each of `rows`, which must rise, it describes the battery. */
void replay_battery(tinysoh_battery *battery, const replay_battery_log *log, size_t count,
                    const uint32_t *rows, size_t row_count, replay_battery_answer *answers);

/* The same two, where the figures of the battery's methods follow each row's properties. */
void replay_methods_describe(const tinysoh_battery *battery, replay_battery_answer *answers);
void replay_methods(tinysoh_battery *battery, const replay_battery_log *log, size_t count,
                    const uint32_t *rows, size_t row_count, replay_battery_answer *answers);
