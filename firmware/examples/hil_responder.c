/* A firmware whose gauge `tinysoh hil MODEL LOG --port PORT` can check. Compile it with the folder
 * that `tinysoh export` writes, for the model of `tinysoh train --chemistry lfp --rated-ah 280`. */
#include "tinysoh_wire_responder.h"

/* Your firmware provides these. */
void bms_init(void);
bool bms_uart_read(uint8_t *byte); /* false if none is waiting */
void bms_uart_write(const uint8_t *bytes, size_t size_bytes);
void bms_reset(void); /* NVIC_SystemReset, or esp_restart */
extern const tinysoh_flash bms_flash;

/* The one that you give to tinysoh_battery_start. */
static const tinysoh_battery_config config = {.profile = &tinysoh_lfp,
                                              .rated_uah = 280000000,
                                              .cell_count = 16,
                                              .flash = TINYSOH_FLASH(&bms_flash)};

static const tinysoh_responder_config hil = {
    .write = bms_uart_write, .battery = &config, .reset = bms_reset};
static tinysoh_responder responder;

int main(void) {
    bms_init();
    for (;;) {
        /* Your own work goes here. */
        for (uint8_t byte; bms_uart_read(&byte);) {
            tinysoh_respond(&responder, &hil, byte);
        }
    }
}
