#include "model_forest.h"

#include "math_wide.h"

#define INPUT_MASK (FOREST_INPUTS - 1u)
#define USUAL_DEPTH 5 /* what training gives unless it searches: this descent is unrolled */

static inline ALWAYS_INLINE uint32_t descend(const uint16_t *tree, const uint32_t *keys,
                                             uint32_t node) {
    const uint32_t split = tree[node];
#ifdef __ARM_ARCH_6M__
    /* The same as below, in one instruction less. */
    const uint32_t key =
        *(const uint32_t *)(const void *)((const char *)keys +
                                          (split * sizeof *keys & INPUT_MASK * sizeof *keys));
#else
    const uint32_t key = keys[split & INPUT_MASK];
#endif
#if defined(__GNUC__) && defined(__thumb__)
    /* The same as below. GCC does not find the add with carry, and takes a quarter longer. */
    __asm__(".syntax unified\n\tcmp %1, %2\n\tadcs %0, %0"
            : "+l"(node)
            : "l"(key), "l"(split)
            : "cc");
    return node;
#else
    return 2 * node + (key >= split);
#endif
}

static NEVER_INLINE uint32_t sum_usual(const uint16_t *tree, const uint32_t *keys, uint32_t trees) {
    uint32_t sum = 0;
    do {
        uint32_t node = descend(tree, keys, 1);
        node = descend(tree, keys, node);
        node = descend(tree, keys, node);
        node = descend(tree, keys, node);
        sum += tree[descend(tree, keys, node)];
        tree += (2 << USUAL_DEPTH) - 1;
    } while (--trees != 0);
    return sum;
}

/* The largest split that an input lies above, so that whole words can be compared. */
static inline ALWAYS_INLINE uint32_t key_of(int32_t input) {
    const int32_t raised = tinysoh_clamp(input + FOREST_INPUT_LIMIT, 0, 2 * FOREST_INPUT_LIMIT);
    return (uint32_t)raised * FOREST_INPUTS + INPUT_MASK;
}

int32_t tinysoh_forest(const uint16_t *forest, const int16_t *inputs, uint32_t count) {
    uint32_t keys[FOREST_INPUTS];
    for (uint32_t i = 0; i < FOREST_INPUTS; i++) {
        keys[i] = i < count ? key_of(inputs[i]) : 0;
    }
    const uint16_t *tree = forest + FOREST_NODES - 1; /* nodes count from 1 */
    uint32_t sum = 0;
    if (forest[FOREST_DEPTH] == USUAL_DEPTH) {
        sum = sum_usual(tree, keys, forest[FOREST_TREES]);
    } else {
        const uint32_t leaves = 1u << forest[FOREST_DEPTH];
        for (uint32_t left = forest[FOREST_TREES]; left != 0; left--) {
            uint32_t node = 1;
            while (node < leaves) {
                node = descend(tree, keys, node);
            }
            sum += tree[node];
            tree += 2 * leaves - 1;
        }
    }
    return tinysoh_muldiv((int32_t)sum, 1, forest[FOREST_TREES]);
}
