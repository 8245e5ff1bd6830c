/* Prints a method's status and SOH for each charge in the samples on stdin. */
#include <stdio.h>
#include <stdlib.h>

#include "tinysoh_model.h"

int main(int argc, char **argv) {
    tinysoh_cell cell;
    tinysoh_span span;
    tinysoh_sample sample;
    if (argc != 2 || tinysoh_model_check(&tinysoh_trained_model) != TINYSOH_OK ||
        tinysoh_model_checksum(&tinysoh_trained_model) != TINYSOH_MODEL_CHECKSUM ||
        tinysoh_init(&cell, &tinysoh_trained_model, 0) != TINYSOH_OK) {
        return 1;
    }
    tinysoh_attach_span(&cell, &span);
    while (fread(&sample, sizeof sample, 1, stdin) == 1) {
        if (tinysoh_feed(&cell, &sample) & TINYSOH_EVENT_CHARGE) {
            tinysoh_estimate estimate;
            const int status = (int)tinysoh_read(&cell, (tinysoh_method)atoi(argv[1]), &estimate);
            printf("%d %d\n", status, estimate.soh_cpct);
        }
    }
    return 0;
}
