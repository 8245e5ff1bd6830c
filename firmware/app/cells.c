#include "cells.h"

#include "board_flash.h"
#include "health.h"
#include "tinysoh_model.h"

static union {
    tinysoh_cell cells[TINYSOH_APP_CELLS];
    tinysoh_bench bench;
} memory;
static tinysoh_cell *const cells = memory.cells;
static bool is_lent;
static uint8_t started_bits[(TINYSOH_APP_CELLS + 7) / 8]; /* an STM32F100 has no RAM to spare */
static tinysoh_store store;
static cells_flash_state flash;
static bool model_sound;
static uint32_t last_tick_ms, clock_ms, clock_s;

static bool is_started(size_t index) {
    return started_bits[index / 8] >> index % 8 & 1;
}

static void set_started(size_t index, bool started) {
    const int bit = 1 << index % 8, others = started_bits[index / 8] & ~bit;
    started_bits[index / 8] = (uint8_t)(started ? others | bit : others);
}

static tinysoh_status init_cell(size_t index, uint32_t rated_uah) {
    const tinysoh_status status = tinysoh_init(&cells[index], &tinysoh_trained_model, rated_uah);
#if TINYSOH_APP_SPAN_CELLS > 0
    static tinysoh_span spans[TINYSOH_APP_SPAN_CELLS];
    if (status == TINYSOH_OK && index < TINYSOH_APP_SPAN_CELLS) {
        tinysoh_attach_span(&cells[index], &spans[index]);
    }
#endif
    if (status == TINYSOH_OK) {
        health_start(cells, index);
    }
    return status;
}

static void load(void) {
    if (!model_sound) {
        return;
    }
    for (size_t i = 0; i < TINYSOH_APP_CELLS; i++) {
        cells_reset(&cells[i]);
    }
    flash.status = tinysoh_store_load(&store, board_flash(), cells, TINYSOH_APP_CELLS);
    const tinysoh_status health_status = health_load(&store);
    for (size_t i = 0; i < TINYSOH_APP_CELLS; i++) {
        set_started(i, is_started(i) || flash.status == TINYSOH_OK);
    }
    /* A slot from a firmware without health records is no fault. */
    if (flash.status == TINYSOH_OK && health_status != TINYSOH_NO_RECORD) {
        flash.status = health_status;
    }
    /* A record that this build cannot use is still somebody's history: only SAVE replaces it. */
    flash.saving = flash.status == TINYSOH_OK || flash.status == TINYSOH_NO_RECORD;
}

void cells_boot(void) {
    is_lent = false;
    flash.status = tinysoh_model_check(&tinysoh_trained_model);
    for (size_t i = 0; i < TINYSOH_APP_CELLS && flash.status == TINYSOH_OK; i++) {
        flash.status = init_cell(i, 0);
    }
    model_sound = flash.status == TINYSOH_OK;
    load();
}

static void take_memory_back(void) {
    if (is_lent) {
        cells_boot();
    }
}

void cells_lend_memory(void) {
    is_lent = true;
    flash.saving = false;
    for (size_t i = 0; i < TINYSOH_APP_CELLS; i++) {
        set_started(i, false);
    }
}

tinysoh_bench *cells_lent_memory(void) {
    return is_lent ? &memory.bench : NULL;
}

tinysoh_status cells_start(uint32_t index, uint32_t rated_uah) {
    take_memory_back();
    const tinysoh_status status = init_cell(index, rated_uah);
    set_started(index, status == TINYSOH_OK);
    flash.saving = false;
    return status;
}

tinysoh_cell *cells_find(uint32_t first, uint32_t count) {
    for (uint32_t i = first; i < first + count; i++) {
        if (!is_started(i)) {
            return NULL;
        }
    }
    return &cells[first];
}

uint32_t cells_feed(tinysoh_cell *cell, const tinysoh_sample *sample) {
    if (cell == &cells[0]) {
        const uint32_t step_ms = sample->time_ms - last_tick_ms;
        last_tick_ms = sample->time_ms;
        /* A gap may be a tick that restarted, and the clock must never run ahead. */
        if (flash.saving && step_ms <= TINYSOH_GAP_MS) {
            clock_ms += step_ms;
            clock_s += clock_ms / 1000u;
            clock_ms %= 1000u;
        }
    }
    const uint32_t events = tinysoh_feed(cell, sample);
    health_feed(cell, (size_t)(cell - cells), sample);
    return events;
}

uint32_t cells_resume(tinysoh_cell *cell, uint32_t time_ms, uint32_t silent_s) {
    health_resume((size_t)(cell - cells), time_ms, silent_s);
    return tinysoh_resume(cell, time_ms, silent_s);
}

void cells_reset(tinysoh_cell *cell) {
    tinysoh_reset(cell);
    health_start(cells, (size_t)(cell - cells));
}

void cells_save(void) {
    take_memory_back();
    if (model_sound) {
        flash.status = tinysoh_store_save(&store);
        flash.saving = true;
        flash.saves++;
    }
}

void cells_load(void) {
    take_memory_back();
    load();
}

bool cells_save_if_due(void) {
    const bool due = flash.saving && health_save_is_due(&store, clock_s);
    if (due) {
        cells_save();
    }
    return due;
}

const cells_flash_state *cells_flash(void) {
    return &flash;
}
