/* The weakest cell and the imbalance, with no state for each cell. */
#ifndef TINYSOH_GAUGE_CELLS_H
#define TINYSOH_GAUGE_CELLS_H

#include "signal_battery.h"

/* After a reading. `added_volts` is what the load adds to a cell. */
void tinysoh_cells_read(tinysoh_gauge_cells *cells, const tinysoh_battery *battery,
                        const tinysoh_battery_sample *sample, const gauge_step *step,
                        int32_t added_volts);

#endif
