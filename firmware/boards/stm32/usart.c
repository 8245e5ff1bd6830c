#include "usart.h"

#include "board.h"
#include "cortex_m.h"

#define BAUD 115200u

#define USART_SR REGISTER(usart_base + 0x00u)
#define USART_DR REGISTER(usart_base + 0x04u)
#define USART_BRR REGISTER(usart_base + 0x08u)
#define USART_CR1 REGISTER(usart_base + 0x0Cu)

#define SR_ORE (1u << 3)
#define SR_RXNE (1u << 5)
#define SR_TXE (1u << 7)
#define CR1_RE (1u << 2)
#define CR1_TE (1u << 3)
#define CR1_RXNEIE (1u << 5)
#define CR1_UE (1u << 13)

/* A power of two, so that the counters may wrap. The host sends a request only after the last
 * reply, when the main loop takes bytes far faster than the line brings them. */
#define QUEUE_BYTES 16u

static uintptr_t usart_base;
static uint32_t usart_irq;
static volatile uint8_t queue[QUEUE_BYTES];
static volatile uint32_t received_count; /* written by the interrupt alone */
static volatile uint32_t taken_count;    /* written by the main loop alone */

void usart_start(uintptr_t base_address, uint32_t irq, uint32_t bus_clock_hz) {
    usart_base = base_address;
    usart_irq = irq;
    /* At 16 samples a bit, BRR's mantissa and fraction together are clock / baud. */
    USART_BRR = (bus_clock_hz + BAUD / 2u) / BAUD;
    USART_CR1 = CR1_UE | CR1_TE | CR1_RE | CR1_RXNEIE;
    enable_irq(irq);
}

void usart_interrupt(void) {
    /* With the queue full, the byte waits in the USART until the main loop has made room. The
     * request is masked in the NVIC: QEMU keeps one raised after RXNEIE is cleared. */
    if (received_count - taken_count == QUEUE_BYTES) {
        disable_irq(usart_irq);
        return;
    }
    /* An overrun raises this interrupt too, until SR and then DR have been read. */
    const uint32_t status = USART_SR;
    if (status & (SR_RXNE | SR_ORE)) {
        const uint8_t byte = (uint8_t)USART_DR;
        if (status & SR_RXNE) {
            queue[received_count % QUEUE_BYTES] = byte;
            received_count++;
        }
    }
}

uint8_t board_read_byte(void) {
    /* Masked, or a byte that came between the test and the sleep would wake nobody. */
    mask_interrupts();
    while (received_count == taken_count) {
        wait_for_interrupt();
        unmask_interrupts();
        mask_interrupts();
    }
    unmask_interrupts();
    const uint8_t byte = queue[taken_count % QUEUE_BYTES];
    taken_count++;
    enable_irq(usart_irq);
    return byte;
}

/* Polled: the application has nothing to do until its reply is out. */
void board_write(const uint8_t *bytes, size_t size_bytes) {
    for (size_t i = 0; i < size_bytes; i++) {
        while (!(USART_SR & SR_TXE)) {
        }
        USART_DR = bytes[i];
    }
}
