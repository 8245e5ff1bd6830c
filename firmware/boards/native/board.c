/* The host as a board: the serial line is standard input and output. */
#define _POSIX_C_SOURCE 200809L
#include "board.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "board_flash.h"

#define EXIT_TO_RESET 75
#define EXIT_BY_SIGNAL 128

/* Each boot is a child of this process, and so starts from untouched RAM. Only a child returns. */
static void boot_after_each_reset(void) {
    int status = 0;
    (void)signal(SIGCHLD, SIG_DFL);
    do {
        const pid_t child = fork();
        if (child == 0) {
            return;
        }
        if (child < 0 || waitpid(child, &status, 0) != child) {
            perror("cannot boot");
            _exit(EXIT_FAILURE);
        }
    } while (WIFEXITED(status) && WEXITSTATUS(status) == EXIT_TO_RESET);
    _exit(WIFEXITED(status) ? WEXITSTATUS(status) : EXIT_BY_SIGNAL + WTERMSIG(status));
}

void board_init(void) {
    /* A terminal would be line-buffered, and frames are not lines. */
    static char output[BUFSIZ];
    (void)setvbuf(stdout, output, _IOFBF, sizeof output);
    (void)board_flash(); /* first, so that every boot has the same one */
    boot_after_each_reset();
}

uint8_t board_read_byte(void) {
    const int byte = fflush(stdout) == 0 ? getchar() : EOF;
    if (byte == EOF) {
        exit(EXIT_SUCCESS);
    }
    return (uint8_t)byte;
}

void board_write(const uint8_t *bytes, size_t size_bytes) {
    (void)fwrite(bytes, 1, size_bytes, stdout);
}

void board_reset(void) {
    _exit(EXIT_TO_RESET);
}

const char *board_name(void) {
    return "native";
}
