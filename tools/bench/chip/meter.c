/* Unicorn's hook for each basic block. It runs on the host, and in C because a Python hook is
 * a hundred times slower. machine.py mirrors the two structs. */
#include <stdint.h>
#include <string.h>

#define PAINT 0xA5
#define PAINTED_BYTES 2048u

typedef struct {
    uint64_t calls, instructions, worst, stack_bytes;
} tally;

typedef struct {
    int (*read_register)(void *engine, int id, void *value);
    uint8_t *memory;
    const uint8_t *watched; /* for each address, the tally of the function that starts there */
    tally *tallies;
    uint64_t *spent; /* for each address, the instructions of the blocks that start there */
    int32_t thumb, stack_register, return_register;
    uint32_t open, return_address, entry_sp, lowest_sp, instructions;
} meter;

static uint32_t read_register(const meter *m, void *engine, int id) {
    uint64_t value = 0;
    m->read_register(engine, id, &value);
    return (uint32_t)value;
}

/* The paint shows a push and pop within one block; the pointer, a frame that is never written. */
static void close_call(meter *m) {
    uint32_t low = m->entry_sp - PAINTED_BYTES;
    while (low < m->lowest_sp && m->memory[low] == PAINT) {
        low++;
    }
    const uint32_t stack_bytes = m->entry_sp - (low & ~3u);
    tally *t = &m->tallies[m->open];
    t->calls++;
    t->instructions += m->instructions;
    t->worst = m->instructions > t->worst ? m->instructions : t->worst;
    t->stack_bytes = stack_bytes > t->stack_bytes ? stack_bytes : t->stack_bytes;
    m->open = 0;
}

void on_block(void *engine, uint64_t address, uint32_t size_bytes, meter *m) {
    if (m->open && address == m->return_address) {
        close_call(m);
    }
    if (!m->open && !m->watched[address]) {
        return;
    }
    const uint32_t sp = read_register(m, engine, m->stack_register);
    if (!m->open) {
        m->open = m->watched[address];
        m->return_address = read_register(m, engine, m->return_register) & ~1u;
        m->entry_sp = m->lowest_sp = sp;
        m->instructions = 0;
        memset(m->memory + sp - PAINTED_BYTES, PAINT, PAINTED_BYTES);
    }
    m->lowest_sp = sp < m->lowest_sp ? sp : m->lowest_sp;
    const uint8_t *code = m->memory + address;
    uint32_t count = 0;
    for (uint32_t at = 0; at < size_bytes; count++) {
        const int wide = m->thumb ? code[at + 1] >= 0xE8 : (code[at] & 3) == 3;
        at += wide ? 4 : 2;
    }
    m->instructions += count;
    m->spent[address] += count;
}
