/* The battery that gauge.py feeds, so that the image holds its size. */
#include "tinysoh_battery.h"

tinysoh_battery battery;

tinysoh_status start(const tinysoh_profile *profile, uint32_t rated_uah, int32_t full_uv,
                     int32_t taper_ua, int32_t empty_uv, uint32_t cell_count) {
    const tinysoh_battery_config config = {.profile = profile,
                                           .rated_uah = rated_uah,
                                           .full_uv = full_uv,
                                           .taper_ua = taper_ua,
                                           .empty_uv = empty_uv,
                                           .cell_count = cell_count};
    return tinysoh_battery_start(&battery, &config);
}
