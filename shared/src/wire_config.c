#include "wire_config.h"

#include "wire_stream.h"

#define KNOWN_OPTIONS                                                                              \
    (TINYSOH_START_PUT_PROFILE | TINYSOH_START_FLASH | TINYSOH_START_ANEW | TINYSOH_START_METHODS)
#define ERASED 0xFFu

/* NUMBER(type, member), in the order that they travel, as 4 bytes each. */
#define CONFIG_NUMBERS(NUMBER)                                                                     \
    NUMBER(uint32_t, rated_uah)                                                                    \
    NUMBER(int32_t, full_uv)                                                                       \
    NUMBER(int32_t, taper_ua)                                                                      \
    NUMBER(int32_t, empty_uv)                                                                      \
    NUMBER(uint32_t, cell_count)                                                                   \
    NUMBER(uint32_t, flash_erases)                                                                 \
    NUMBER(uint32_t, clock_s)                                                                      \
    NUMBER(uint32_t, resistance_step_s)                                                            \
    NUMBER(uint32_t, new_cell_uohm)

static void put_limits(tinysoh_wire_writer *reply, const tinysoh_health_limits *limits) {
    const size_t record = tinysoh_wire_begin_record(reply, TINYSOH_TAG_LIMITS);
    tinysoh_wire_put(reply, (uint32_t)limits->lowest_uv, 4);
    tinysoh_wire_put(reply, (uint32_t)limits->highest_uv, 4);
    tinysoh_wire_put(reply, (uint16_t)limits->coldest_dc, 2);
    tinysoh_wire_put(reply, (uint16_t)limits->hottest_dc, 2);
    tinysoh_wire_put(reply, (uint16_t)limits->coldest_charging_dc, 2);
    tinysoh_wire_put(reply, (uint16_t)limits->hottest_charging_dc, 2);
    tinysoh_wire_end_record(reply, record);
}

void tinysoh_bench_describe(const tinysoh_battery_config *own, tinysoh_wire_writer *reply) {
    size_t record = tinysoh_wire_begin_record(reply, TINYSOH_TAG_CONFIG);
    tinysoh_wire_put(reply,
                     (own->flash.slots != NULL ? TINYSOH_NAMES_FLASH : 0u) |
                         (own->methods.start != NULL ? TINYSOH_NAMES_METHODS : 0u),
                     1);
#define NUMBER(type, member) tinysoh_wire_put(reply, (uint32_t)own->member, 4);
    CONFIG_NUMBERS(NUMBER)
#undef NUMBER
    tinysoh_wire_end_record(reply, record);
    if (own->limits != NULL) {
        put_limits(reply, own->limits);
    }
    if (own->profile != NULL) {
        record = tinysoh_wire_begin_record(reply, TINYSOH_TAG_PROFILE);
        for (size_t i = 0; i < TINYSOH_PROFILE_WORDS; i++) {
            tinysoh_wire_put(reply, (uint16_t)own->profile->words[i], 2);
        }
        tinysoh_wire_end_record(reply, record);
    }
}

static void take_held_profile(tinysoh_bench *bench, tinysoh_battery_config *config) {
    tinysoh_wire_reader held = {bench->held, bench->held_bytes, false};
    for (size_t i = 0; i < TINYSOH_PROFILE_WORDS; i++) {
        bench->profile.words[i] = (int16_t)tinysoh_wire_get(&held, 2);
    }
    config->profile = &bench->profile;
    config->model = NULL;
}

static int read_as_erased(void *context, uint32_t slot, uint32_t offset, uint8_t *unit) {
    (void)context, (void)slot, (void)offset;
    for (size_t i = 0; i < TINYSOH_FLASH_UNIT_BYTES; i++) {
        unit[i] = ERASED;
    }
    return 0;
}

/* What a flash holds would change the battery in ways that the host cannot know. To start anew, it
 * is hidden and not erased: it then stays whole until a save has replaced it. */
static tinysoh_status start_with_flash(tinysoh_bench *bench, tinysoh_battery_config *config,
                                       const tinysoh_flash_part *own, bool is_anew) {
    if (own->slots == NULL) {
        return TINYSOH_BAD_ARGUMENT;
    }
    bench->flash = *own->slots;
    if (is_anew) {
        bench->flash.read = read_as_erased;
    }
    config->flash = *own;
    config->flash.slots = &bench->flash;
    const tinysoh_status status = tinysoh_battery_start(&bench->battery, config);
    bench->flash.read = own->slots->read;
    return status;
}

tinysoh_wire_result tinysoh_bench_start(tinysoh_bench *bench, const tinysoh_battery_config *own,
                                        tinysoh_wire_exchange *exchange) {
    tinysoh_wire_reader *request = &exchange->request;
    tinysoh_battery_config config = {.profile = own->profile,
                                     .model = own->model,
                                     .health = TINYSOH_HEALTH(&bench->health),
                                     .limits = &bench->limits};
    const uint32_t options = tinysoh_wire_get(request, 1);
#define NUMBER(type, member) config.member = (type)tinysoh_wire_get(request, 4);
    CONFIG_NUMBERS(NUMBER)
#undef NUMBER
    tinysoh_health_limits limits;
    tinysoh_wire_get_limits(request, &limits);
    const bool is_profile_held = (options & TINYSOH_START_PUT_PROFILE) != 0;
    if (!tinysoh_wire_is_read_whole(request) || options > KNOWN_OPTIONS ||
        (is_profile_held && bench->held_bytes != 2u * TINYSOH_PROFILE_WORDS)) {
        return TINYSOH_WIRE_MALFORMED;
    }
    bench->limits = limits;
    if (options & TINYSOH_START_METHODS) {
        /* Through the device's own pointer, so that a firmware without them links none. */
        config.methods = (tinysoh_methods_part){&bench->methods, own->methods.start};
    }
    if (is_profile_held) {
        take_held_profile(bench, &config);
    }
    const tinysoh_status status =
        (options & TINYSOH_START_FLASH)
            ? start_with_flash(bench, &config, &own->flash, (options & TINYSOH_START_ANEW) != 0)
            : tinysoh_battery_start(&bench->battery, &config);
    bench->is_started = status == TINYSOH_OK;
    if (bench->is_started) {
        tinysoh_stream_start(&bench->stream, config.cell_count != 0 ? config.cell_count : 1);
    }
    tinysoh_wire_put(&exchange->reply, (uint32_t)status, 1);
    return TINYSOH_WIRE_DONE;
}
