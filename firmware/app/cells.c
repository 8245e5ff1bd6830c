#include "cells.h"

#include "board_flash.h"
#include "tinysoh_model.h"

static tinysoh_cell cells[TINYSOH_APP_CELLS];
static bool started[TINYSOH_APP_CELLS];
static tinysoh_store store;
static cells_flash_state flash;
static bool model_sound;
static uint32_t last_tick_ms, clock_ms, clock_s;

static tinysoh_status init_cell(size_t index, uint32_t rated_uah) {
    const tinysoh_status status = tinysoh_init(&cells[index], &tinysoh_trained_model, rated_uah);
#if TINYSOH_APP_SPAN_CELLS > 0
    static tinysoh_span spans[TINYSOH_APP_SPAN_CELLS];
    if (status == TINYSOH_OK && index < TINYSOH_APP_SPAN_CELLS) {
        tinysoh_attach_span(&cells[index], &spans[index]);
    }
#endif
    return status;
}

void cells_boot(void) {
    flash.status = tinysoh_model_check(&tinysoh_trained_model);
    for (size_t i = 0; i < TINYSOH_APP_CELLS && flash.status == TINYSOH_OK; i++) {
        flash.status = init_cell(i, 0);
    }
    model_sound = flash.status == TINYSOH_OK;
    cells_load();
}

tinysoh_status cells_start(uint32_t index, uint32_t rated_uah) {
    const tinysoh_status status = init_cell(index, rated_uah);
    started[index] = status == TINYSOH_OK;
    flash.saving = false;
    return status;
}

tinysoh_cell *cells_find(uint32_t first, uint32_t count) {
    for (uint32_t i = first; i < first + count; i++) {
        if (!started[i]) {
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
    return tinysoh_feed(cell, sample);
}

void cells_save(void) {
    if (model_sound) {
        flash.status = tinysoh_store_save(&store);
        flash.saving = true;
        flash.saves++;
    }
}

void cells_load(void) {
    if (!model_sound) {
        return;
    }
    for (size_t i = 0; i < TINYSOH_APP_CELLS; i++) {
        tinysoh_reset(&cells[i]);
    }
    flash.status = tinysoh_store_load(&store, board_flash(), cells, TINYSOH_APP_CELLS);
    /* A record that this build cannot use is still somebody's history: only SAVE replaces it. */
    flash.saving = flash.status == TINYSOH_OK || flash.status == TINYSOH_NO_RECORD;
    for (size_t i = 0; i < TINYSOH_APP_CELLS; i++) {
        started[i] = started[i] || flash.status == TINYSOH_OK;
    }
}

bool cells_save_if_due(void) {
    const bool due = flash.saving && tinysoh_store_due(&store, clock_s);
    if (due) {
        cells_save();
    }
    return due;
}

const cells_flash_state *cells_flash(void) {
    return &flash;
}
