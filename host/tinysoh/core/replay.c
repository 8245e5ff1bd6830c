#include "tinysoh.h"
#include "tinysoh_health.h"
#include "tinysoh_spread.h"

#include "replay.h"

#include "../../../shared/src/model_table.h"
#include "../../../shared/src/soh_start.h"
#include "../../../shared/src/track_filter.h"
#include "../../../shared/src/track_life.h"

void replay_describe(const tinysoh_cell *cell, uint32_t bits, int32_t end_cpct,
                     replay_event *event) {
    event->events = bits;
    for (int method = 0; method < TINYSOH_METHOD_COUNT; method++) {
        tinysoh_estimate estimate;
        event->status[method] = tinysoh_read(cell, (tinysoh_method)method, &estimate);
        event->time_ms[method] = estimate.time_ms;
        event->soh_cpct[method] = estimate.soh_cpct;
        event->low_cpct[method] = estimate.low_cpct;
        event->high_cpct[method] = estimate.high_cpct;
    }
    tinysoh_usage usage;
    tinysoh_life life;
    tinysoh_read_usage(cell, &usage);
    event->full_cycles_x100 = usage.full_cycles_x100;
    event->life_status = tinysoh_read_life(cell, end_cpct, &life);
    event->life_cycles[0] = life.cycles;
    event->life_cycles[1] = life.low_cycles;
    event->life_cycles[2] = life.high_cycles;
    event->put_in = cell->stages.charge;
    event->rested = cell->start.phase >= START_RISING ? cell->start.rested : 0;
    event->rise = cell->start.phase == START_MEASURED ? cell->start.rise : 0;
    for (uint32_t index = 0; index < TINYSOH_FEATURE_COUNT; index++) {
        event->features[index] = tinysoh_feature(cell, index);
    }
}

size_t replay(tinysoh_cell *cell, const tinysoh_sample *samples, size_t count, size_t *next,
              replay_event *events, size_t room, uint8_t *stages, int32_t end_cpct,
              const replay_health *health) {
    size_t written = 0;
    size_t i = *next;
    for (; i < count && written < room; i++) {
        const uint32_t bits = tinysoh_feed(cell, &samples[i]);
        if (health != NULL) {
            tinysoh_health_feed(health->record, cell, &health->limits, &samples[i]);
        }
        if (stages != NULL) {
            stages[i] = cell->stages.stage;
        }
        if (bits != 0) {
            events[written].sample = (int64_t)i;
            replay_describe(cell, bits, end_cpct, &events[written++]);
        }
    }
    *next = i;
    return written;
}

void replay_tracker(const uint16_t *section, int32_t *soh_cpct, int32_t *half_width_cpct,
                    const int32_t *stretch, size_t count) {
    tinysoh_history history = {0};
    for (size_t i = 0; i < count; i++) {
        tinysoh_result result = {0};
        tinysoh_filter_advance(&history, section, ONE_Q8);
        if (half_width_cpct[i] != 0) {
            const tinysoh_result estimate = {(int16_t)soh_cpct[i], tinysoh_to_u16(half_width_cpct[i]), TINYSOH_OK, (uint8_t)stretch[i]};
            tinysoh_filter_observe(&history, section, &estimate, 0);
        }
        tinysoh_filter_read(&history, section, &result);
        soh_cpct[i] = result.soh_cpct;
        half_width_cpct[i] = result.status == TINYSOH_OK ? result.half_width_cpct : 0;
    }
}

void replay_full_cycle(tinysoh_cell *cell, int32_t soh_cpct, int32_t sigma_cpct) {
    const uint16_t *section = table_section(cell->model->table, SECTION_TRACKER);
    tinysoh_history *history = &cell->history;
    tinysoh_filter_advance(history, section, ONE_Q8);
    if (soh_cpct != 0) {
        const tinysoh_result estimate = {(int16_t)soh_cpct, tinysoh_to_u16(2 * sigma_cpct), TINYSOH_OK, 0};
        tinysoh_filter_observe(history, section, &estimate, 0);
    }
    history->charged += (uint32_t)throughput_of_cpct(filter_level_cpct(history));
    history->charges++;
    life_note_charge(history, LEAST_CYCLE_CHARGE);
}

void replay_extremes(tinysoh_spread_sample *samples, const int32_t *cells_uv, size_t count,
                     size_t cells) {
    for (size_t i = 0; i < count; i++) {
        tinysoh_spread_extremes(&samples[i], cells_uv + i * cells, cells);
    }
}

size_t replay_spread(uint32_t rated_uah, const tinysoh_spread_sample *samples, size_t count,
                     replay_spread_event *events) {
    tinysoh_spread spread;
    replay_spread_event event = {0};
    size_t written = 0;
    if (tinysoh_spread_init(&spread, rated_uah) != TINYSOH_OK) {
        return 0;
    }
    for (size_t i = 0; i <= count; i++) {
        event.sample = (int64_t)i;
        if (i < count ? tinysoh_spread_feed(&spread, &samples[i], &event.cycle)
                      : tinysoh_spread_flush(&spread, &event.cycle)) {
            events[written++] = event;
        }
        if (i < count && spread.open.time_ms == samples[i].time_ms) {
            event.last_used_sample = event.sample;
            if (spread.discharging_ms == 0 && spread.since_end_ms == 0) {
                event.charge_end_sample = event.sample;
            }
        }
    }
    return written;
}

size_t replay_marks(tinysoh_cell *cell, const tinysoh_sample *samples, size_t count, size_t *next,
                    replay_mark *marks, size_t room) {
    tinysoh_span *span = cell->span;
    size_t written = 0;
    for (; *next <= count && written + TINYSOH_SPAN_MARKS <= room; ++*next) {
        const uint16_t depth = (uint16_t)(span->position >> SPAN_DEPTH_SHIFT);
        const uint32_t bits =
            *next < count ? tinysoh_feed(cell, &samples[*next]) : tinysoh_flush(cell);
        for (size_t made = 0; made < span->count; made++) {
            const replay_mark found = {
                (int64_t)*next, span->marks[made],           0,    span->empty_depth, 0,
                false,          span->empty_marks_left != 0, false};
            marks[written++] = found;
        }
        if (bits & TINYSOH_EVENT_CHARGE && written != 0) {
            replay_mark *last = &marks[written - 1];
            last->sample = (int64_t)*next;
            last->has_top = true;
            last->top_depth = depth;
            last->has_full = span->full_marks_left != 0;
            last->full_depth = span->full_depth;
        }
        span->count = span->fresh = 0;
    }
    return written;
}
