/* UART0 is standard input and output. NVS is the working folder, a file for each key; a file named
 * "corrupt" or "full" there makes it so. */
#define _POSIX_C_SOURCE 200809L
#include "fake_idf.h"

#include <poll.h>
#include <stdio.h>
#include <unistd.h>

#undef main

enum { OPEN_HANDLE = 1 };
static const char *uncommitted_key;
static char **command_line;

/* As a board that resets when its port opens: it prints a banner, and loses what is sent. */
int main(int count, char **words) {
    command_line = words;
    struct pollfd line = {STDIN_FILENO, POLLIN, 0};
    char lost[256];
    poll(&line, 1, -1);
    puts("rst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)\r");
    while (poll(&line, 1, 50) > 0 && read(STDIN_FILENO, lost, sizeof lost) > 0) {
    }
    app_main();
}

void esp_restart(void) {
    execv(command_line[0], command_line);
    abort();
}

esp_err_t uart_driver_install(int port, int rx_bytes, int tx_bytes, int depth, void *queue,
                              int flags) {
    return rx_bytes > 128 ? ESP_OK : ESP_FAIL;
}

esp_err_t uart_param_config(int port, const uart_config_t *config) {
    return config->baud_rate == 115200 ? ESP_OK : ESP_FAIL;
}

int uart_read_bytes(int port, void *bytes, uint32_t size, uint32_t ticks) {
    if (fflush(stdout) != 0 || fread(bytes, 1, size, stdin) != size) {
        exit(EXIT_SUCCESS);
    }
    return (int)size;
}

int uart_write_bytes(int port, const void *bytes, size_t size) {
    return (int)fwrite(bytes, 1, size, stdout);
}

esp_err_t nvs_flash_init(void) {
    return access("corrupt", F_OK) == 0 ? ESP_FAIL : ESP_OK;
}

esp_err_t nvs_open(const char *name, int mode, nvs_handle_t *handle) {
    *handle = OPEN_HANDLE;
    return ESP_OK;
}

esp_err_t nvs_get_blob(nvs_handle_t handle, const char *key, void *bytes, size_t *size) {
    FILE *file = handle == OPEN_HANDLE ? fopen(key, "rb") : NULL;
    if (file == NULL) {
        return handle == OPEN_HANDLE ? ESP_ERR_NVS_NOT_FOUND : ESP_FAIL;
    }
    *size = fread(bytes, 1, *size, file);
    return fclose(file);
}

esp_err_t nvs_set_blob(nvs_handle_t handle, const char *key, const void *bytes, size_t size) {
    if (handle != OPEN_HANDLE || access("full", F_OK) == 0) {
        return ESP_FAIL;
    }
    FILE *file = fopen("uncommitted", "wb");
    fwrite(bytes, 1, size, file);
    uncommitted_key = key;
    return fclose(file);
}

esp_err_t nvs_commit(nvs_handle_t handle) {
    return rename("uncommitted", uncommitted_key);
}
