/* Stands in for each ESP-IDF header that the port includes. */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#define CONFIG_IDF_TARGET "esp32"
#define portMAX_DELAY UINT32_MAX
#define ESP_ERROR_CHECK(call) ((call) == ESP_OK ? (void)0 : abort())

typedef int esp_err_t;
typedef uint32_t nvs_handle_t;
typedef struct {
    int baud_rate, data_bits, parity, stop_bits, flow_ctrl, source_clk;
} uart_config_t;

enum { ESP_OK = 0, ESP_FAIL = -1, ESP_ERR_NVS_NOT_FOUND = 0x1102 };
enum { UART_NUM_0, UART_DATA_8_BITS, UART_PARITY_DISABLE, UART_STOP_BITS_1 };
enum { UART_HW_FLOWCTRL_DISABLE, UART_SCLK_DEFAULT, NVS_READWRITE };

void app_main(void);
void esp_restart(void);

esp_err_t uart_driver_install(int port, int rx_bytes, int tx_bytes, int depth, void *queue,
                              int flags);
esp_err_t uart_param_config(int port, const uart_config_t *config);
int uart_read_bytes(int port, void *bytes, uint32_t size, uint32_t ticks);
int uart_write_bytes(int port, const void *bytes, size_t size);

esp_err_t nvs_flash_init(void);
esp_err_t nvs_open(const char *name, int mode, nvs_handle_t *handle);
esp_err_t nvs_get_blob(nvs_handle_t handle, const char *key, void *bytes, size_t *size);
esp_err_t nvs_set_blob(nvs_handle_t handle, const char *key, const void *bytes, size_t size);
esp_err_t nvs_commit(nvs_handle_t handle);
