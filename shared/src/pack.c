/* The weakest cell and the mean of a series pack. */
#include "math_bytes.h"
#include "math_wide.h"
#include "tinysoh_pack.h"

#define EIGHTHS_SHIFT 3

/* The lowest of many estimates tends to be an unlucky one, so each upper end is raised until all
 * hold at once. Bonferroni's factor for normal errors is close to 1 + log2(count) / 8. */
static int32_t widening_eighths(size_t count) {
    int32_t eighths = 1 << EIGHTHS_SHIFT;
    for (count--; count > 0; count >>= 1) {
        eighths++;
    }
    return eighths;
}

tinysoh_status tinysoh_read_pack(const tinysoh_cell *cells, size_t count, tinysoh_method method,
                                 tinysoh_pack_estimate *pack) {
    tinysoh_clear(pack, sizeof *pack);
    if (count == 0 || count > TINYSOH_PACK_MAX_CELLS) {
        return TINYSOH_BAD_ARGUMENT;
    }
    const int32_t eighths = widening_eighths(count);
    tinysoh_status status = TINYSOH_OK;
    int32_t soh_sum = 0, low_sum = 0, high_sum = 0;
    int32_t lowest_soh = INT32_MAX, lowest_low = INT16_MAX, lowest_high = INT16_MAX;
    pack->silent_cell = (uint16_t)count;
    for (size_t index = 0; index < count; index++) {
        tinysoh_estimate cell;
        const tinysoh_status reason = tinysoh_read(&cells[index], method, &cell);
        if (reason != TINYSOH_OK) {
            if (status == TINYSOH_OK) {
                status = reason;
                pack->silent_cell = (uint16_t)index;
            }
            continue;
        }
        if (pack->answered++ == 0) {
            pack->mean.time_ms = cell.time_ms;
        }
        if (cell.soh_cpct < lowest_soh) {
            lowest_soh = cell.soh_cpct;
            pack->weakest.time_ms = cell.time_ms;
            pack->weakest.soh_cpct = cell.soh_cpct;
            pack->weakest_cell = (uint16_t)index;
        }
        /* The latest tick, across a wrap. */
        if (cell.time_ms - pack->mean.time_ms <= INT32_MAX) {
            pack->mean.time_ms = cell.time_ms;
        }
        soh_sum += cell.soh_cpct;
        low_sum += cell.low_cpct;
        high_sum += cell.high_cpct;
        const int32_t raised =
            cell.soh_cpct + (((cell.high_cpct - cell.soh_cpct) * eighths) >> EIGHTHS_SHIFT);
        lowest_low = tinysoh_min(lowest_low, cell.low_cpct);
        lowest_high = tinysoh_min(lowest_high, raised);
    }
    if (pack->answered > 0) {
        pack->weakest.low_cpct = (int16_t)lowest_low;
        pack->weakest.high_cpct = (int16_t)lowest_high;
        pack->mean.soh_cpct = (int16_t)tinysoh_muldiv(soh_sum, 1, pack->answered);
        pack->mean.low_cpct = (int16_t)tinysoh_muldiv(low_sum, 1, pack->answered);
        pack->mean.high_cpct = (int16_t)tinysoh_muldiv(high_sum, 1, pack->answered);
    }
    return status;
}
