/* The health record's part of the protocol, which cells and batteries share. */
#include "tinysoh_wire_responder.h"

void tinysoh_wire_put_health(tinysoh_wire_writer *reply, uint32_t figure, tinysoh_status status,
                             const tinysoh_health_value *value) {
    const size_t record = tinysoh_wire_begin_record(reply, TINYSOH_TAG_HEALTH);
    tinysoh_wire_put(reply, figure, 1);
    tinysoh_wire_put(reply, (uint32_t)status, 1);
    tinysoh_wire_put(reply, (uint32_t)value->value, 4);
    tinysoh_wire_put(reply, (uint32_t)(value->value >> 32), 4);
    tinysoh_wire_put(reply, value->low, 4);
    tinysoh_wire_put(reply, value->high, 4);
    tinysoh_wire_end_record(reply, record);
}

void tinysoh_wire_get_limits(tinysoh_wire_reader *request, tinysoh_health_limits *limits) {
    limits->lowest_uv = (int32_t)tinysoh_wire_get(request, 4);
    limits->highest_uv = (int32_t)tinysoh_wire_get(request, 4);
    limits->coldest_dc = (int16_t)tinysoh_wire_get(request, 2);
    limits->hottest_dc = (int16_t)tinysoh_wire_get(request, 2);
    limits->coldest_charging_dc = (int16_t)tinysoh_wire_get(request, 2);
    limits->hottest_charging_dc = (int16_t)tinysoh_wire_get(request, 2);
}
