#include "math_histogram.h"

int32_t tinysoh_edges_below(const tinysoh_histogram *histogram, int32_t value, int32_t guess) {
    while (guess <= histogram->count && histogram->edges[guess] * histogram->unit <= value) {
        guess++;
    }
    while (guess > 0 && histogram->edges[guess - 1] * histogram->unit > value) {
        guess--;
    }
    return guess;
}

int32_t tinysoh_histogram_add(const tinysoh_histogram *histogram, int32_t from, int32_t to,
                              int32_t amount, int32_t guess) {
    int32_t low = tinysoh_min(from, to);
    const int32_t high = tinysoh_max(from, to);
    const int32_t below = tinysoh_edges_below(histogram, low, guess);
    for (int32_t edge = below; edge <= histogram->count; edge++) {
        const int32_t top = histogram->edges[edge] * histogram->unit;
        const int32_t share = high <= top ? amount : tinysoh_muldiv(amount, top - low, high - low);
        if (edge > 0) {
            histogram->bins[edge - 1] = tinysoh_to_u16(histogram->bins[edge - 1] + share);
        }
        if (high <= top) {
            break;
        }
        amount -= share;
        low = top;
    }
    return below;
}

bool tinysoh_edges_rise(const uint16_t *edges, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        if (edges[i] >= edges[i + 1]) {
            return false;
        }
    }
    return true;
}
