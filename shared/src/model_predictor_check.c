/* The bounds that model_predictor.c and model_forest.c rely on. */
#include "model_predictor.h"
#include "model_table.h"

static bool forest_is_sound(const uint16_t *table, uint32_t start) {
    if (!table_holds(table, start, FOREST_NODES)) {
        return false;
    }
    const uint32_t trees = table[start + FOREST_TREES];
    const uint32_t depth = table[start + FOREST_DEPTH];
    return trees != 0 && depth != 0 && depth <= FOREST_DEPTH_MAX &&
           table_holds(table, start, FOREST_NODES + trees * ((2u << depth) - 1));
}

bool tinysoh_predictor_is_sound(const uint16_t *table, uint32_t slot) {
    uint32_t start = table_start(table, slot);
    if (start == 0) {
        return true;
    }
    if (!table_holds(table, start, PREDICTOR_INPUTS)) {
        return false;
    }
    const uint16_t *predictor = table + start;
    const uint32_t inputs = predictor[PREDICTOR_INPUT_COUNT];
    const uint32_t context = predictor[PREDICTOR_CONTEXT_COUNT];
    uint32_t windows = predictor[PREDICTOR_WINDOW_COUNT];
    if (inputs > PREDICTOR_INPUTS_MAX || windows == 0) {
        return false;
    }
    for (start += PREDICTOR_INPUTS + inputs * INPUT_WORDS; windows != 0; windows--) {
        if (start + WINDOW_WEIGHTS > table[TABLE_WORDS]) {
            return false;
        }
        const uint32_t first = window_first(table + start);
        const uint32_t count = window_count(table + start);
        if (first < context || count == 0 || first + count > inputs) {
            return false;
        }
        if (predictor[PREDICTOR_IS_FOREST]) {
            return windows == 1 && inputs <= FOREST_INPUTS &&
                   forest_is_sound(table, start + WINDOW_WEIGHTS);
        }
        start += window_words(table + start, context);
    }
    return start <= table[TABLE_WORDS];
}
