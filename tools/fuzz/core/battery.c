/* Input: a setup, the words of a profile or a table if it asks for them, then a battery's script.
 */
#include "battery_script.h"
#include "script.h"

#define MOST_CELLS 300

/* battery_seeds.py writes this. */
typedef struct {
    uint8_t profile;      /* one of BUILT_IN, OWN_WORDS or NO_PROFILE */
    uint8_t with_methods; /* in its lowest bit */
    uint8_t reserved[2];
    uint16_t table_words; /* 0 for no model */
    uint16_t cell_count;
    uint32_t rated_uah;
    int32_t full_uv;
    int32_t taper_ua;
    int32_t empty_uv;
} setup;

static const tinysoh_profile *const BUILT_IN[] = {&tinysoh_lfp, &tinysoh_nmc, &tinysoh_nca,
                                                  &tinysoh_lco, &tinysoh_li_ion};
enum { OWN_WORDS = sizeof BUILT_IN / sizeof *BUILT_IN, NO_PROFILE, PROFILE_CHOICES };

static void run(const tinysoh_battery_config *config, const uint8_t *script, size_t size) {
    tinysoh_battery battery;
    memset(&battery, 0xA5, sizeof battery);
    const tinysoh_status status = tinysoh_battery_start(&battery, config);
    assert(status == TINYSOH_OK || status == TINYSOH_NOT_TRAINED || status == TINYSOH_BAD_TABLE ||
           status == TINYSOH_BAD_ARGUMENT);
    assert(status != TINYSOH_OK || config->cell_count <= TINYSOH_BATTERY_MAX_CELLS);
    run_battery_script(&battery, status == TINYSOH_OK,
                       config->cell_count + (config->cell_count == 0), script, size);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    setup given;
    if (size < sizeof given) {
        return 0;
    }
    memcpy(&given, data, sizeof given);
    const size_t choice = given.profile % (size_t)PROFILE_CHOICES;
    const size_t profile_bytes = choice == OWN_WORDS ? sizeof(tinysoh_profile) : 0;
    const size_t table_bytes = 2u * given.table_words;
    const size_t script_start = sizeof given + profile_bytes + table_bytes;
    if (size < script_start) {
        return 0;
    }
    tinysoh_profile *own = profile_bytes ? exact_copy(data + sizeof given, profile_bytes) : NULL;
    uint16_t *table = NULL;
    static const tinysoh_health_limits limits = {2800000, 4150000, -200, 600, 0, 450};
    tinysoh_battery_health health;
    tinysoh_battery_config config = {.profile = choice < OWN_WORDS ? BUILT_IN[choice] : own,
                                     .rated_uah = given.rated_uah,
                                     .full_uv = given.full_uv,
                                     .taper_ua = given.taper_ua,
                                     .empty_uv = given.empty_uv,
                                     .cell_count = given.cell_count % (MOST_CELLS + 1u),
                                     .health = TINYSOH_HEALTH(&health),
                                     .limits = &limits};
    tinysoh_battery_methods methods;
    if (given.with_methods & 1) {
        config.methods = (tinysoh_methods_part)TINYSOH_METHODS(&methods);
    }
    tinysoh_model model;
    if (table_bytes != 0) {
        table = exact_copy(data + sizeof given + profile_bytes, table_bytes);
        sign_table(table, table_bytes);
        if (tinysoh_model_open(&model, table, table_bytes) == TINYSOH_OK) {
            config.model = &model;
        }
    }
    run(&config, data + script_start, size - script_start);
    free(table);
    free(own);
    return 0;
}
