/* Sequence numbers: each request is carried out once, however often it is sent. */
#include "tinysoh_wire.h"

#define HEADER_BYTES TINYSOH_WIRE_REPLY_HEADER_BYTES

static void put_reply_header(uint8_t *bytes, uint32_t command, uint16_t sequence,
                             tinysoh_wire_result result) {
    tinysoh_wire_writer header = {bytes, HEADER_BYTES, 0, false};
    tinysoh_wire_put(&header, command | TINYSOH_WIRE_REPLY_BIT, 1);
    tinysoh_wire_put(&header, sequence, 2);
    tinysoh_wire_put(&header, (uint32_t)result, 1);
}

/* Has its own buffer, since the host may still ask for the last reply again. */
static void turn_away(uint32_t command, uint16_t sequence, tinysoh_wire_result result,
                      tinysoh_wire_output output) {
    uint8_t bytes[HEADER_BYTES + TINYSOH_WIRE_CRC_BYTES] = {0};
    put_reply_header(bytes, command, sequence, result);
    tinysoh_wire_send(bytes, HEADER_BYTES, output);
}

bool tinysoh_wire_take(tinysoh_wire_session *session, uint8_t byte, tinysoh_wire_exchange *exchange,
                       tinysoh_wire_output output) {
    const size_t size_bytes = tinysoh_wire_receive(&session->receiver, byte);
    if (size_bytes == 0) {
        return false;
    }
    tinysoh_wire_reader request = {session->receiver.bytes, size_bytes, false};
    const uint32_t command = tinysoh_wire_get(&request, 1);
    const uint16_t sequence = (uint16_t)tinysoh_wire_get(&request, 2);
    /* On a line that echoes, answering a reply would never end. */
    if (request.failed || (command & TINYSOH_WIRE_REPLY_BIT)) {
        return false;
    }
    const bool is_open = session->reply_bytes != 0;
    if (command == TINYSOH_COMMAND_HELLO ||
        (is_open && sequence == (uint16_t)(session->sequence + 1u))) {
        session->sequence = sequence;
        exchange->command = command;
        exchange->request = request;
        exchange->reply = (tinysoh_wire_writer){session->reply + HEADER_BYTES,
                                                TINYSOH_WIRE_MAX_REPLY_BODY_BYTES, 0, false};
        return true;
    }
    if (is_open && sequence == session->sequence) {
        tinysoh_wire_send(session->reply, session->reply_bytes, output);
    } else {
        turn_away(command, sequence, is_open ? TINYSOH_WIRE_OUT_OF_ORDER : TINYSOH_WIRE_NO_SESSION,
                  output);
    }
    return false;
}

void tinysoh_wire_answer(tinysoh_wire_session *session, const tinysoh_wire_exchange *exchange,
                         tinysoh_wire_result result, tinysoh_wire_output output) {
    if (exchange->reply.failed) {
        result = TINYSOH_WIRE_REPLY_TOO_LONG;
    }
    put_reply_header(session->reply, exchange->command, session->sequence, result);
    session->reply_bytes =
        (uint16_t)(HEADER_BYTES + (result == TINYSOH_WIRE_DONE ? exchange->reply.size_bytes : 0));
    tinysoh_wire_send(session->reply, session->reply_bytes, output);
}
