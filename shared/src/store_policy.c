/* When the cells' history is worth a save. */
#include "store_policy.h"

#include "math_wide.h"
#include "store_wear.h"

#define TIER_SAVES 256u
#define TIERS 10u
#define FREE_SAVES (MOST_OWED_SAVES - TIERS * TIER_SAVES)
#define IDLE_COUNTS_A_SAVE 16u /* three days */
#define HASH_BITS 32u
#define HASH_FOLD 15
#define HASH_FACTOR 0x9E3779B1u /* 2^32 over the golden ratio */

static NEVER_INLINE uint32_t mix(uint32_t hash, uint32_t value) {
    return (hash ^ hash >> HASH_FOLD ^ value) * HASH_FACTOR;
}

uint32_t tinysoh_store_fingerprint(const tinysoh_store *store) {
    uint32_t hash = 0;
    for (uint32_t i = 0; i < store->cell_count; i++) {
        const tinysoh_history *history = &store->cells[i].history;
        hash = mix(hash, (uint32_t)history->level);
        hash = mix(hash, (uint32_t)history->level_variance);
        hash = mix(hash, history->charges);
        hash = mix(hash, history->idle / IDLE_COUNTS_A_SAVE);
    }
    return hash;
}

tinysoh_status tinysoh_store_set_endurance(tinysoh_store *store, uint32_t erases) {
    return tinysoh_wear_set_endurance(&store->wear, erases);
}

static bool is_charging(const tinysoh_store *store) {
    for (uint32_t i = 0; i < store->cell_count; i++) {
        if (store->cells[i].stages.open) {
            return true;
        }
    }
    return false;
}

int tinysoh_store_due(tinysoh_store *store, uint32_t clock_s) {
    tinysoh_wear_pass_time(&store->wear, clock_s);
    const uint32_t fingerprint = tinysoh_store_fingerprint(store);
    if (fingerprint == store->fingerprint) {
        return 0;
    }
    if (wear_has_waited(&store->wear)) {
        return 1;
    }
    /* A pack's cells end one charge at different times: one save serves them all. */
    if (is_charging(store)) {
        return 0;
    }
    const uint32_t owed_saves = wear_owed_saves(&store->wear);
    if (owed_saves < FREE_SAVES) {
        return 1;
    }
    /* Each tier saves half as many changes as the last. They are drawn by hash, because a count
     * would not survive the reboots between saves. */
    const uint32_t tier = 1u + (owed_saves - FREE_SAVES) / TIER_SAVES;
    return tier <= TIERS && fingerprint >> (HASH_BITS - tier) == 0;
}
