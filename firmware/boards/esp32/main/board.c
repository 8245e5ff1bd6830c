/* ESP32 and ESP32-C3 under ESP-IDF 5, on UART0: the console's pins, and so the USB bridge. */
#include "board.h"

#include "driver/uart.h"
#include "esp_system.h"
#include "freertos/FreeRTOS.h"
#include "sdkconfig.h"

#define RECEIVE_BUFFER_BYTES 1024

int main(void);

void app_main(void) {
    (void)main();
}

void board_init(void) {
    const uart_config_t line = {.baud_rate = 115200,
                                .data_bits = UART_DATA_8_BITS,
                                .parity = UART_PARITY_DISABLE,
                                .stop_bits = UART_STOP_BITS_1,
                                .flow_ctrl = UART_HW_FLOWCTRL_DISABLE,
                                .source_clk = UART_SCLK_DEFAULT};
    ESP_ERROR_CHECK(uart_driver_install(UART_NUM_0, RECEIVE_BUFFER_BYTES, 0, 0, NULL, 0));
    ESP_ERROR_CHECK(uart_param_config(UART_NUM_0, &line));
}

uint8_t board_read_byte(void) {
    uint8_t byte = 0;
    while (uart_read_bytes(UART_NUM_0, &byte, 1, portMAX_DELAY) != 1) {
    }
    return byte;
}

void board_write(const uint8_t *bytes, size_t size_bytes) {
    (void)uart_write_bytes(UART_NUM_0, bytes, size_bytes);
}

void board_reset(void) {
    esp_restart();
}

const char *board_name(void) {
    return CONFIG_IDF_TARGET;
}
