#ifndef TINYSOH_SIGNAL_INPUT_H
#define TINYSOH_SIGNAL_INPUT_H

#include "tinysoh.h"

/* Sets the scale from microamps to C-rate. */
void tinysoh_input_init(tinysoh_input_state *input, uint32_t rated_uah);

#endif
