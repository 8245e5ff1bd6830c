#include "battery_script.h"

#include <stdio.h>

#include "battery_state.h"
#include "script.h"

/* Half a year at the longest spacing that is no gap. More would slow the search. */
#define MOST_SAMPLES 10000
#define CPCT_PER_ONE 10000

/* A straight line of samples from the last line's values to these. battery_seeds.py writes these.
 */
typedef struct {
    uint8_t form;
    uint8_t says; /* COUNTED with every sample, and the other bits with the last */
    uint8_t more_samples;
    uint8_t repeats; /* with REPEATS: how often to go back to the last such line, or the start */
    int16_t temperature_dc;
    uint8_t low_cell;
    uint8_t balancing; /* every byte of the mask */
    uint32_t spacing_ms;
    int32_t voltage_uv; /* of all cells but the low one */
    int32_t low_by_uv;
    int32_t current_ua;
    int64_t extra_nc; /* counted beyond what the current moved */
} line;

enum {
    GIVES_PACK = 1,
    GIVES_EXTREMES = 2,
    GIVES_CELLS = 4,
    GIVES_BALANCING = 8,
    HOLDS = 16, /* jumps to its values at once */
    JITTERS = 32,
    REPEATS = 64,
    TELLS = 128 /* first does what `low_cell` picks, with the numbers of this line */
};

typedef struct {
    tinysoh_battery *battery;
    bool is_started;
    bool is_forged; /* so its answers need only be defined */
    uint32_t cell_count;
    int32_t *cells_uv;
    uint8_t *balancing;
    uint32_t time_ms;
    int32_t samples_left;
} life;

/* Tracing the harness's comparisons would only slow the search. */
#define UNTRACED __attribute__((no_sanitize("coverage")))

UNTRACED static bool is_promised(const life *run, tinysoh_battery_property property,
                                 tinysoh_status status, tinysoh_battery_value found) {
    const bool has_answers = run->is_started && property < TINYSOH_BATTERY_PROPERTY_COUNT;
    if (status != TINYSOH_OK) {
        const bool may_be_unknown =
            status == TINYSOH_UNKNOWN && property > TINYSOH_BATTERY_CAPACITY_UAH;
        return (!has_answers || may_be_unknown) && (found.value | found.low | found.high) == 0;
    }
    if (!has_answers || found.low > found.value || found.value > found.high) {
        return false;
    }
    switch (property) {
    case TINYSOH_BATTERY_SOC_CPCT:
    case TINYSOH_BATTERY_DISPLAY_SOC_CPCT:
        return found.low >= 0 && found.high <= CPCT_PER_ONE;
    case TINYSOH_BATTERY_WEAKEST_CELL:
        return found.low >= 1 && (uint32_t)found.high <= run->cell_count;
    case TINYSOH_BATTERY_ADVICE:
        return found.low >= 0 && found.high <= TINYSOH_ADVICE_CHECK_CONFIG;
    case TINYSOH_BATTERY_OFFSET_UA:
    case TINYSOH_BATTERY_HIDDEN_UA:
        return true;
    default:
        return found.low >= 0;
    }
}

UNTRACED static void check(const life *run) {
    for (int number = 0; number <= TINYSOH_BATTERY_PROPERTY_COUNT; number++) {
        const tinysoh_battery_property property = (tinysoh_battery_property)number;
        tinysoh_battery_value found = {-1, -2, -3};
        const tinysoh_status status = tinysoh_battery_get(run->battery, property, &found);
        if (!run->is_forged && !is_promised(run, property, status, found)) {
            fprintf(stderr, "property %d has status %d, and is %d in %d to %d\n", number,
                    (int)status, found.value, found.low, found.high);
            abort();
        }
    }
    for (int figure = 0; figure <= TINYSOH_HEALTH_FIGURE_COUNT; figure++) {
        tinysoh_health_value found;
        (void)tinysoh_battery_get_health(run->battery, (tinysoh_health_figure)figure, &found);
    }
    for (int figure = 0; figure <= TINYSOH_PASSPORT_FIGURE_COUNT; figure++) {
        tinysoh_passport_value found;
        (void)tinysoh_battery_get_passport(run->battery, (tinysoh_passport_figure)figure, &found);
        assert(run->is_forged || (found.low <= found.value && found.value <= found.high));
    }
    for (int figure = 0; figure <= TINYSOH_METHODS_FIGURE_COUNT; figure++) {
        tinysoh_battery_value found;
        (void)tinysoh_battery_get_methods(run->battery, (tinysoh_methods_figure)figure, &found);
        assert(run->is_forged ||
               (0 <= found.low && found.low <= found.value && found.value <= found.high));
    }
    if (run->is_started && !run->is_forged) {
        check_record(run->battery);
    }
}

UNTRACED static void tell(life *run, const line *now) {
    enum { RESUME, SET_CAPACITY, FORGE, PUSH_TO_LIMITS, CHOICES };
    const int choice = now->low_cell % CHOICES;
    const uint32_t first = (uint32_t)now->low_by_uv, second = (uint32_t)now->current_ua;
    if (choice == RESUME) {
        tinysoh_battery_resume(run->battery, first, second);
    } else if (choice == SET_CAPACITY) {
        (void)tinysoh_battery_set_capacity(run->battery, second);
    } else if (run->is_started && choice == FORGE) {
        run->is_forged |= forge_record(run->battery, first, second);
    } else if (run->is_started && !run->is_forged) {
        push_to_limits(run->battery, first ^ now->spacing_ms, now->balancing);
        run->is_forged = true;
    }
    check(run);
}

UNTRACED static void feed(life *run, const line *now, int32_t voltage_uv, int32_t current_ua,
                          uint8_t says) {
    /* Unsigned, so that any values wrap. */
    const int32_t lowest_uv = (int32_t)((uint32_t)voltage_uv - (uint32_t)now->low_by_uv);
    const uint64_t moved_nc = (uint64_t)current_ua * now->spacing_ms;
    run->time_ms += now->spacing_ms;
    tinysoh_battery_sample sample = {.time_ms = run->time_ms,
                                     .current_ua = current_ua,
                                     .charge_nc = (int64_t)(moved_nc + (uint64_t)now->extra_nc),
                                     .temperature_dc = now->temperature_dc,
                                     .says = says};
    if (now->form & GIVES_PACK) {
        sample.voltage_uv =
            (int32_t)((uint32_t)voltage_uv * (run->cell_count - 1) + (uint32_t)lowest_uv);
    }
    if (now->form & GIVES_EXTREMES) {
        sample.highest_uv = voltage_uv;
        sample.lowest_uv = lowest_uv;
    }
    if (now->form & GIVES_CELLS) {
        for (uint32_t cell = 0; cell < run->cell_count; cell++) {
            run->cells_uv[cell] = voltage_uv;
        }
        run->cells_uv[now->low_cell % run->cell_count] = lowest_uv;
        sample.cells_uv = run->cells_uv;
    }
    if (now->form & GIVES_BALANCING) {
        sample.balancing = memset(run->balancing, now->balancing, (run->cell_count + 7) / 8);
    }
    tinysoh_battery_feed(run->battery, &sample);
}

UNTRACED static void feed_line(life *run, const line *last, const line *now) {
    const line *from = now->form & HOLDS ? now : last;
    if (now->form & TELLS) {
        tell(run, now);
    }
    const int32_t count = now->more_samples + 1;
    for (int32_t done = 1; done <= count; done++) {
        const int32_t jitter_ua = now->form & JITTERS ? done & 1 : 0;
        feed(run, now, between(from->voltage_uv, now->voltage_uv, done, count),
             between(from->current_ua, now->current_ua, done, count) ^ jitter_ua,
             done == count ? now->says : now->says & TINYSOH_SAYS_COUNTED);
    }
    run->samples_left -= count;
    check(run);
}

void run_battery_script(tinysoh_battery *battery, bool is_started, uint32_t cell_count,
                        const uint8_t *data, size_t size) {
    /* Blocks of exactly their size, so that ASan sees any overrun. */
    life run = {.battery = battery,
                .is_started = is_started,
                .cell_count = cell_count,
                .cells_uv = malloc(cell_count * sizeof(int32_t)),
                .balancing = malloc((cell_count + 7) / 8),
                .samples_left = MOST_SAMPLES};
    assert(run.cells_uv != NULL && run.balancing != NULL);
    check(&run);
    line last = {0}, now;
    size_t at = 0, loop_start = 0;
    for (uint32_t turns = 0; size - at >= sizeof now && run.samples_left > 0; last = now) {
        memcpy(&now, data + at, sizeof now);
        feed_line(&run, &last, &now);
        at += sizeof now;
        if ((now.form & REPEATS) && turns++ < now.repeats) {
            at = loop_start;
        } else if (now.form & REPEATS) {
            loop_start = at;
            turns = 0;
        }
    }
    free(run.cells_uv);
    free(run.balancing);
}
