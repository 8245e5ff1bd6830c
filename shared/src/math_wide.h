/* Arithmetic wider than 32 bits, and division. Nothing else in the library needs the compiler's
 * helper routines, which cost flash and which a MicroPython native module cannot link. */
#ifndef TINYSOH_MATH_WIDE_H
#define TINYSOH_MATH_WIDE_H

#include <stdbool.h>
#include <stdint.h>

#if defined(__ARM_ARCH_6M__) || defined(__XTENSA__) || defined(TINYSOH_NARROW_CPU)
#define TINYSOH_SOFT_WIDE 1
int64_t tinysoh_mul(int32_t a, int32_t b);
#else
#define TINYSOH_SOFT_WIDE 0
#define tinysoh_mul(a, b) ((int64_t)(int32_t)(a) * (int32_t)(b))
#endif

/* For where a compiler that optimises for size judges wrongly. */
#ifdef __GNUC__
#define ALWAYS_INLINE __attribute__((always_inline))
#define NEVER_INLINE __attribute__((noinline))
#else
#define ALWAYS_INLINE
#define NEVER_INLINE
#endif

/* a * b / divisor, rounded to nearest. Saturates at +-INT32_MAX, as it does for a divisor of 0.
 * The divisor must not be negative. */
int32_t tinysoh_muldiv(int32_t a, int32_t b, int32_t divisor);

/* The same for any dividend. */
int32_t tinysoh_divide(int64_t dividend, int32_t divisor);

/* The square root, rounded down; 0 for a negative value. */
int32_t tinysoh_sqrt(int32_t value);

/* The root of the sum of two squares. Each is first held within +-INT16_MAX. */
int32_t tinysoh_hypot(int32_t a, int32_t b);

static inline int32_t tinysoh_min(int32_t a, int32_t b) {
    return a < b ? a : b;
}

static inline int32_t tinysoh_max(int32_t a, int32_t b) {
    return a > b ? a : b;
}

/* `value` / `divisor` rounded down, for a value of 0 or more, without the compiler's division. */
static inline int32_t tinysoh_whole_times(int32_t value, int32_t divisor) {
    return tinysoh_muldiv(tinysoh_max(value - (divisor >> 1), 0), 1, divisor);
}

int32_t tinysoh_clamp(int32_t value, int32_t low, int32_t high);

/* To within +-INT16_MAX. */
int32_t tinysoh_clamp_i16(int32_t value);

/* Not for INT32_MIN. */
static inline int32_t tinysoh_abs(int32_t value) {
    return value < 0 ? -value : value;
}

/* value / 2^bits, rounded to nearest. */
static inline ALWAYS_INLINE int32_t shift_rounded(int32_t value, uint32_t bits) {
    return (value + (1 << (bits - 1))) >> bits;
}

/* |a - b| <= tolerance, in one comparison. */
static inline ALWAYS_INLINE bool is_near(int32_t a, int32_t b, uint32_t tolerance) {
    return (uint32_t)a - (uint32_t)b + tolerance <= 2 * tolerance;
}

static inline ALWAYS_INLINE uint16_t tinysoh_to_u16(int32_t value) {
#if defined(__GNUC__) && defined(__ARM_FEATURE_SAT)
    return (uint16_t)__builtin_arm_usat(value, 16);
#else
    return (uint16_t)(value < 0 ? 0 : value > 0xFFFF ? 0xFFFF : value);
#endif
}

#endif
