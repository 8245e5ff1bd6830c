/* The vector table, and the path from reset to main. The chip stays on its internal oscillator. */
#include <stdint.h>
#include <string.h>

#include "board.h"
#include "cortex_m.h"
#include "usart.h"

#define DBGMCU_CR REGISTER(0xE0042004u)
#define DBGMCU_CR_DBG_SLEEP 1u

/* From sections.ld. The address of a _size symbol is the size. */
extern uint8_t link_stack_top[];
extern uint8_t link_data_load[], link_data_start[], link_data_size[];
extern uint8_t link_bss_start[], link_bss_size[];

int main(void);
void reset_handler(void);

/* Also after a fault: a reset is something the host can see and report; a silent loop is not. */
void board_reset(void) {
    complete_writes();
    SCB_AIRCR = SCB_AIRCR_RESET_REQUEST;
    for (;;) {
    }
}

/* A chip whose flash has ECC needs its own, or a half-written slot resets it at every boot: see
 * docs/integrate.md. */
void nmi_handler(void) __attribute__((weak, alias("board_reset")));

typedef void (*handler)(void);

/* An empty slot, if ever taken, escalates to a hard fault. */
__attribute__((section(".vectors"), used)) static const struct {
    uint8_t *stack_top;
    handler reset, nmi, hard_fault;
    handler other_exceptions[12];
    handler irq[USART2_IRQ + 1];
} vectors = {
    .stack_top = link_stack_top,
    .reset = reset_handler,
    .nmi = nmi_handler,
    .hard_fault = board_reset,
    .irq = {[USART1_IRQ] = usart_interrupt, [USART2_IRQ] = usart_interrupt},
};

void reset_handler(void) {
    /* After a jump from the ROM boot loader, address 0 is not our table. */
    SCB_VTOR = (uint32_t)(uintptr_t)&vectors;
    /* Keeps the bus clocked in WFI, so that an ST-LINK can attach for the next upload. */
    DBGMCU_CR |= DBGMCU_CR_DBG_SLEEP;
    memcpy(link_data_start, link_data_load, (size_t)(uintptr_t)link_data_size);
    memset(link_bss_start, 0, (size_t)(uintptr_t)link_bss_size);
    (void)main();
    board_reset();
}
