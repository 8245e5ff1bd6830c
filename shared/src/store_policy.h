#ifndef TINYSOH_STORE_POLICY_H
#define TINYSOH_STORE_POLICY_H

#include "tinysoh_store.h"

/* Changes when a cell has learned something, or gone three more days without. */
uint32_t tinysoh_store_fingerprint(const tinysoh_store *store);

#endif
