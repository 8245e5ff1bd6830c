/* How many cells the application has. A build may define each of these. */
#ifndef TINYSOH_CELL_COUNTS_H
#define TINYSOH_CELL_COUNTS_H

/* 1 to 255. Above 16, check the board's RAM and the size of its flash slots. */
#ifndef TINYSOH_APP_CELLS
#define TINYSOH_APP_CELLS 16
#endif

/* How many of them, from the first, have a span: 168 bytes of RAM each. */
#ifndef TINYSOH_APP_SPAN_CELLS
#define TINYSOH_APP_SPAN_CELLS TINYSOH_APP_CELLS
#endif
#if TINYSOH_APP_SPAN_CELLS < 0 || TINYSOH_APP_SPAN_CELLS > TINYSOH_APP_CELLS
#error "TINYSOH_APP_SPAN_CELLS must be 0 to TINYSOH_APP_CELLS"
#endif

/* How many, likewise, have a health record: 104 bytes of RAM each, and 112 of each flash slot. */
#ifndef TINYSOH_APP_HEALTH_CELLS
#define TINYSOH_APP_HEALTH_CELLS TINYSOH_APP_CELLS
#endif
#if TINYSOH_APP_HEALTH_CELLS < 0 || TINYSOH_APP_HEALTH_CELLS > TINYSOH_APP_CELLS
#error "TINYSOH_APP_HEALTH_CELLS must be 0 to TINYSOH_APP_CELLS"
#endif

#endif
