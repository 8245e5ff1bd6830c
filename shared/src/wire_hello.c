/* What a device says of itself in the handshake. */
#include "tinysoh_wire.h"

#define MAX_NAME_BYTES 32u

void tinysoh_wire_put_hello(tinysoh_wire_writer *reply, const tinysoh_model *model,
                            uint32_t cell_count, const char *name) {
    const tinysoh_status status = model != NULL ? tinysoh_model_check(model) : TINYSOH_NOT_TRAINED;
    tinysoh_wire_put(reply, TINYSOH_WIRE_VERSION, 1);
    tinysoh_wire_put(reply, (uint32_t)status, 1);
    tinysoh_wire_put(reply, model != NULL ? tinysoh_model_checksum(model) : 0, 4);
    tinysoh_wire_put(reply, TINYSOH_WIRE_MAX_REQUEST_BYTES, 2);
    tinysoh_wire_put(reply, cell_count, 1);
    tinysoh_wire_put(reply, TINYSOH_METHOD_COUNT, 1);
    tinysoh_wire_put(reply, TINYSOH_FEATURE_COUNT, 2);
    const size_t record = tinysoh_wire_begin_record(reply, TINYSOH_TAG_BOARD_NAME);
    for (size_t i = 0; i < MAX_NAME_BYTES && name[i] != '\0'; i++) {
        tinysoh_wire_put(reply, (uint8_t)name[i], 1);
    }
    tinysoh_wire_end_record(reply, record);
}
