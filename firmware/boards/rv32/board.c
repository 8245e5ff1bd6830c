/* QEMU's virt machine as an RV32IMC, the ESP32-C3's instruction set. */
#include "board.h"

#define UART(offset) (*(volatile uint8_t *)(uintptr_t)(0x10000000u + (offset)))
#define UART_DATA UART(0u)
#define UART_IER UART(1u)
#define UART_FCR UART(2u)
#define UART_LSR UART(5u)
#define IER_RECEIVED 0x01u
#define FCR_FIFO_OF_14 0xC1u
#define LSR_RECEIVED 0x01u
#define LSR_CAN_SEND 0x20u

#define PLIC(offset) (*(volatile uint32_t *)(uintptr_t)(0x0C000000u + (offset)))
#define PLIC_PRIORITY(irq) PLIC(4u * (irq))
#define PLIC_ENABLE PLIC(0x2000u)
#define PLIC_CLAIM PLIC(0x200004u)
#define UART_IRQ 10u
#define MIE_EXTERNAL 0x800u

#define SYSCON (*(volatile uint32_t *)(uintptr_t)0x00100000u)
#define SYSCON_RESET 0x7777u

__asm__(".pushsection .start, \"ax\"\n"
        ".global _start\n"
        "_start: la sp, link_stack_top\n"
        "tail reset_handler\n"
        ".popsection");

/* The interrupt only ends a WFI: it is never taken, so it needs no handler. */
void board_init(void) {
    UART_FCR = FCR_FIFO_OF_14;
    UART_IER = IER_RECEIVED;
    PLIC_PRIORITY(UART_IRQ) = 1u;
    PLIC_ENABLE = 1u << UART_IRQ;
    __asm__ volatile(".option push\n .option arch, +zicsr\n csrs mie, %0\n .option pop"
                     :
                     : "r"(MIE_EXTERNAL));
}

uint8_t board_read_byte(void) {
    while (!(UART_LSR & LSR_RECEIVED)) {
        __asm__ volatile("wfi");
        const uint32_t claimed = PLIC_CLAIM;
        PLIC_CLAIM = claimed;
    }
    return UART_DATA;
}

void board_write(const uint8_t *bytes, size_t size_bytes) {
    for (size_t i = 0; i < size_bytes; i++) {
        while (!(UART_LSR & LSR_CAN_SEND)) {
        }
        UART_DATA = bytes[i];
    }
}

void board_reset(void) {
    SYSCON = SYSCON_RESET;
    for (;;) {
    }
}

const char *board_name(void) {
    return "rv32";
}
