/* Simulated flash: the file that TINYSOH_FLASH_FILE names, or else a temporary one. */
#define _POSIX_C_SOURCE 200809L
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "board_flash.h"

#define SLOT_BYTES 4096u
#define UNIT_BYTES TINYSOH_FLASH_UNIT_BYTES
#define ERASED 0xFF
#define NO_FILE (-1) /* every call on it fails */

static int file = NO_FILE;

static bool seek(uint32_t slot, uint32_t offset) {
    return lseek(file, (off_t)(slot * SLOT_BYTES + offset), SEEK_SET) >= 0;
}

static int read_unit(void *context, uint32_t slot, uint32_t offset, uint8_t *unit) {
    (void)context;
    memset(unit, ERASED, UNIT_BYTES);
    return !seek(slot, offset) || read(file, unit, UNIT_BYTES) != UNIT_BYTES;
}

static int program_unit(void *context, uint32_t slot, uint32_t offset, const uint8_t *unit) {
    uint8_t held[UNIT_BYTES];
    if (read_unit(context, slot, offset, held) != 0) {
        return 1;
    }
    for (uint32_t i = 0; i < UNIT_BYTES; i++) {
        held[i] &= unit[i];
    }
    return !seek(slot, offset) || write(file, held, UNIT_BYTES) != UNIT_BYTES;
}

static int erase_slot(void *context, uint32_t slot) {
    (void)context;
    uint8_t erased[SLOT_BYTES];
    memset(erased, ERASED, sizeof erased);
    return !seek(slot, 0) || write(file, erased, sizeof erased) != SLOT_BYTES;
}

static void open_file(void) {
    const char *path = getenv("TINYSOH_FLASH_FILE");
    if (path != NULL && *path != '\0') {
        file = open(path, O_RDWR | O_CREAT, 0666);
    } else {
        static FILE *temporary;
        temporary = tmpfile();
        file = temporary != NULL ? fileno(temporary) : NO_FILE;
        path = "a temporary file";
    }
    /* A file of another size is somebody else's, and is left alone. */
    const off_t size_bytes = lseek(file, 0, SEEK_END);
    if (size_bytes == 0 ? erase_slot(NULL, 0) || erase_slot(NULL, 1)
                        : size_bytes != 2 * SLOT_BYTES) {
        (void)fprintf(stderr, "%s: cannot be used as an 8 KB flash file\n", path);
        file = NO_FILE;
    }
}

const tinysoh_flash *board_flash(void) {
    static const tinysoh_flash flash = {read_unit, program_unit, erase_slot, NULL, SLOT_BYTES};
    static bool is_open;
    if (!is_open) {
        is_open = true;
        open_file();
    }
    return &flash;
}
