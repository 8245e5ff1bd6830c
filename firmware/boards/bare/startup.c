/* The path from a board's first instructions to main. A reset takes it again. */
#include <stdint.h>
#include <string.h>

/* From sections.ld. The address of a _size symbol is the size. */
extern uint8_t link_data_load[], link_data_start[], link_data_size[];
extern uint8_t link_bss_start[], link_bss_size[];

int main(void);

void reset_handler(void) {
    memcpy(link_data_start, link_data_load, (size_t)(uintptr_t)link_data_size);
    memset(link_bss_start, 0, (size_t)(uintptr_t)link_bss_size);
    (void)main();
}
