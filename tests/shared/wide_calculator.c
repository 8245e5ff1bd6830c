/* wide_calculator FUNCTION: for each int64 triple on stdin, writes the function's result as int64.
 * It takes as many of the three as it needs. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "math_fixed.h"

static int64_t calculate(const char *function, const int64_t *in) {
    const int32_t a = (int32_t)in[0], b = (int32_t)in[1], c = (int32_t)in[2];
#define OFFER(name, ...)                                                                           \
    if (strcmp(function, #name) == 0) {                                                            \
        return tinysoh_##name(__VA_ARGS__);                                                        \
    }
    OFFER(mul, a, b)
    OFFER(muldiv, a, b, c)
    OFFER(divide, in[0], b)
    OFFER(sqrt, a)
    OFFER(times, a, b)
    OFFER(over, a, b)
    OFFER(square, a)
    OFFER(root, a)
    abort();
}

int main(int argc, char **argv) {
    int64_t in[3];
    while (argc == 2 && fread(in, sizeof in, 1, stdin) == 1) {
        const int64_t out = calculate(argv[1], in);
        fwrite(&out, sizeof out, 1, stdout);
    }
    return 0;
}
