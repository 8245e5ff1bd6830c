/* A cell and a step in any state within bounds.h. */
#ifndef PROOF_ANY_CELL_H
#define PROOF_ANY_CELL_H

#include "bounds.h"
#include "estimators.h"
#include "plain_arithmetic.h"
#include "tinysoh_model.h"

static tinysoh_cell cell;

/* It has no span. */
static void start_anywhere(const tinysoh_model *model) {
    (void)tinysoh_init(&cell, model, 0);
    const tinysoh_cell started = cell;
    Frama_C_make_unknown((char *)&cell, sizeof cell);
    cell.model = model;
    cell.span = NULL;
    cell.rated_uah = started.rated_uah;
    cell.input.current_scale = started.input.current_scale;
    cell.input.current_shift = started.input.current_shift;
#define ASSUME(field, least, most) cell.field = Frama_C_interval(least, most);
    CELL_BOUNDS(ASSUME)
#undef ASSUME
}

static const tinysoh_step *any_step(void) {
    static tinysoh_step step;
    step.table = cell.model->table;
    step.from = any ? &cell.input.previous : &cell.input.pending;
    step.from_stage = (uint8_t)any;
    step.entered = any != 0;
    step.opens_charge = any != 0;
#define ASSUME(field, least, most) step.field = Frama_C_interval(least, most);
    STEP_BOUNDS(ASSUME)
#undef ASSUME
    return &step;
}

#endif
