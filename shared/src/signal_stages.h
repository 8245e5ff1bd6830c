#ifndef TINYSOH_SIGNAL_STAGES_H
#define TINYSOH_SIGNAL_STAGES_H

#include "signal_step.h"

/* Takes the step from `from` to the input's pending point. Returns TINYSOH_EVENT_ bits. */
uint32_t tinysoh_stages_step(tinysoh_cell *cell, const tinysoh_point *from);

/* Ends an open charge. `cut` is the status for a window that was still filling. Returns bits. */
uint32_t tinysoh_stages_end(tinysoh_cell *cell, uint32_t time_ms, tinysoh_status cut);

#endif
