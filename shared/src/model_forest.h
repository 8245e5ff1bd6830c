#ifndef TINYSOH_MODEL_FOREST_H
#define TINYSOH_MODEL_FOREST_H

#include "model_layout.h"

/* The mean of the trees' leaves. Inputs count as far as +-FOREST_INPUT_LIMIT. */
int32_t tinysoh_forest(const uint16_t *forest, const int16_t *inputs, uint32_t count);

#endif
