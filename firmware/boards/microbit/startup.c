/* The vector table, and the path from reset to main. */
#include <string.h>

#include "board.h"
#include "cortex_m.h"

/* From sections.ld. The address of a _size symbol is the size. */
extern uint8_t link_stack_top[];
extern uint8_t link_data_load[], link_data_start[], link_data_size[];
extern uint8_t link_bss_start[], link_bss_size[];

int main(void);

void board_reset(void) {
    complete_writes();
    SCB_AIRCR = SCB_AIRCR_RESET_REQUEST;
    for (;;) {
    }
}

void reset_handler(void) {
    mask_interrupts(); /* for good: they only end a WFI, so the table has no handlers */
    memcpy(link_data_start, link_data_load, (size_t)(uintptr_t)link_data_size);
    memset(link_bss_start, 0, (size_t)(uintptr_t)link_bss_size);
    (void)main();
    board_reset();
}

__attribute__((section(".vectors"), used)) static const struct {
    uint8_t *stack_top;
    void (*reset)(void), (*nmi)(void), (*hard_fault)(void);
} vectors = {link_stack_top, reset_handler, board_reset, board_reset};
