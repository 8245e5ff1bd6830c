/* For each int32 triple a, b, c on stdin, writes a * b, muldiv(a, b, c) and sqrt(a) as int64. */
#include <stdio.h>

#include "math_wide.h"

int main(void) {
    int32_t in[3];
    while (fread(in, sizeof in, 1, stdin) == 1) {
        const int64_t out[] = {tinysoh_mul(in[0], in[1]), tinysoh_muldiv(in[0], in[1], in[2]),
                               tinysoh_sqrt(in[0])};
        fwrite(out, sizeof out, 1, stdout);
    }
    return 0;
}
