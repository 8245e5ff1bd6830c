/* The one table of estimators. docs/design.md says how to add one. */
#ifndef TINYSOH_ESTIMATORS_H
#define TINYSOH_ESTIMATORS_H

#include "cell_methods.h"
#include "estimators_tracking.h"
#include "model_table.h"
#include "soh_charge.h"
#include "soh_cv_rest.h"
#include "soh_vdsi.h"

/* ROW(name, method, slot of its section), in the order of calling: the tracker takes what the
 * others found, so it is last. A macro, because calls through pointers would cost a third more
 * instructions a sample. The header of each row gives:
 *
 *   uint32_t name_step(cell, step, section)       every step
 *   uint32_t tinysoh_name_end_charge(cell, cut, features)
 *                                                 `cut` is the status for an unfinished window,
 *                                                 and `features` reads those of every row
 *   uint32_t name_stop(cell)                      samples have stopped, or were flushed
 *   tinysoh_status tinysoh_name_read(cell, out)   `out` comes with the last charge's time
 *   int32_t name_feature(cell, index)             TINYSOH_NO_VALUE for an index not its own
 *   bool tinysoh_name_is_sound(table)             its sections fit, or are absent
 *
 * The first three return TINYSOH_EVENT_ bits. The first four are called only if the table has the
 * section. */
#define TINYSOH_ESTIMATORS(ROW)                                                                    \
    ROW(vdsi, TINYSOH_VDSI, SECTION_VDSI)                                                          \
    ROW(cv_rest, TINYSOH_CV_REST, SECTION_CV_REST)                                                 \
    ROW(charge, TINYSOH_CHARGE, SECTION_BANDS)                                                     \
    ROW(span, TINYSOH_SPAN, SECTION_SPAN)                                                          \
    ROW(tracked, TINYSOH_TRACKED, SECTION_TRACKER)

#endif
