/* The units and limits that every part shares. The host reads them from here. */
#ifndef TINYSOH_UNITS_H
#define TINYSOH_UNITS_H

/* A name that ends in _qN is in 1/2^N. */
#define Q12_BITS 12
#define ONE_Q12 (1 << Q12_BITS)
#define Q8_BITS 8
#define ONE_Q8 (1 << Q8_BITS)

#define MS_PER_S 1000
#define CPCT_PER_PCT 100
#define UV_PER_DMV 100 /* dmv: 0.1 mV */

/* A rate is a current in 1/16384 C; tables and features hold it in 1/4096 C. */
#define RATE_1C 16384
#define RATE_TO_Q12_SHIFT 2
#define RATE_PER_Q12 (1 << RATE_TO_Q12_SHIFT)

/* A charge is a rate times milliseconds, over 2^19: 1/112,500 of the rated capacity. */
#define CHARGE_SHIFT 19
#define CHARGE_PER_PCT 1125

/* Throughput is in 128 charge units, so that 31 bits hold two million cycles. */
#define THROUGHPUT_SHIFT 7

/* Features keep voltages in 16 uV, so that 16 bits hold a volt. */
#define STORED_UV_SHIFT 4
#define STORED_UV (1 << STORED_UV_SHIFT)

/* Beyond these, a value is "no reading". */
#define VOLTAGE_MAX_UV 5000000
#define CURRENT_MAX_UA 2000000000
#define RATE_LIMIT (30 * RATE_1C)
#define TEMPERATURE_MIN_DC (-399)
#define TEMPERATURE_MAX_DC 1250

#define ROOM_DC 250 /* assumed until a temperature is read */

#define RATED_MIN_UAH 1000u
#define RATED_MAX_UAH 2000000000u

/* Cyclers often log CV only when the current has changed enough, and a BMS sleeps at rest. There,
 * a silence up to this long is no gap. */
#define LONGEST_STEP_MS 1800000

#endif
