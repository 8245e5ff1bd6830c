/* The compiler calls these on a CPU that cannot divide, and a native module cannot link libgcc. */
#include "native.h"

/* The runtime's division rounds down, and C's towards zero. */
int __divsi3(int dividend, int divisor) {
    const int size = (int)mp_fun_table.small_int_floor_divide(dividend < 0 ? -dividend : dividend,
                                                              divisor < 0 ? -divisor : divisor);
    return (dividend < 0) != (divisor < 0) ? -size : size;
}

int __aeabi_idiv(int dividend, int divisor) {
    return __divsi3(dividend, divisor);
}
