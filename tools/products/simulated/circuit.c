#include "circuit.h"

#include <math.h>

static const double POLARISATION_S = 40, DIFFUSION_S = 600;
static const double POLARISATION_SHARE = 0.6; /* of the ohmic resistance */
static const double SURFACE_LEAD_H = 0.04;    /* 4 % of the capacity at 1C */
static const double ACTIVATION_K = 3000;      /* 2.5 times the resistance at 0 degC */
static const double NEAR_EMPTY_SHARE = 0.08, BALANCE_GAP_V = 0.01;
static const double ROOM_C = 25, SHORTEST_STEP_S = 0.01;
enum { HALVINGS = 16 };

typedef struct {
    double seconds, current_a;
    double cold; /* the factor on resistance and on the surface's lead */
    circuit_lags lags;
} step;

static double lesser(double a, double b) {
    return a < b ? a : b;
}

static double potential_v(const double *table_v, size_t points, double share) {
    const double last = (double)(points - 1), at = share * last;
    const long below = at < 0 ? 0 : (long)lesser(at, last - 1);
    return table_v[below] + (at - (double)below) * (table_v[below + 1] - table_v[below]);
}

static double relaxed(double from, double to, double time_constants) {
    return to + (from - to) * exp(-time_constants);
}

static step trial(const circuit *pack, double seconds, double current_a, double cold) {
    const double moved_ah = fabs(current_a) * seconds / 3600;
    const circuit_lags lags = {
        relaxed(pack->lags.polarising_a, current_a, seconds / POLARISATION_S),
        relaxed(pack->lags.diffusing_a, current_a, seconds / DIFFUSION_S),
        relaxed(pack->lags.hysteresis, copysign(1, current_a), moved_ah / pack->hysteresis_ah)};
    return (step){seconds, current_a, cold, lags};
}

static double voltage_after(const circuit *pack, const circuit_cell *cell, const step *next) {
    const double charge_ah = cell->charge_ah + next->current_a * next->seconds / 3600;
    const double surface_ah = charge_ah + SURFACE_LEAD_H * next->cold * next->lags.diffusing_a;
    const double negative = surface_ah / cell->negative_ah;
    const double positive = (cell->lithium_ah - surface_ah) / cell->positive_ah;
    const double from_empty = negative / NEAR_EMPTY_SHARE;
    const double ohm = cell->ohm * next->cold * (1 + 1 / (1 + from_empty * from_empty));
    return potential_v(pack->positive_v, pack->potential_points, positive) -
           potential_v(pack->negative_v, pack->potential_points, negative) +
           ohm * (next->current_a + POLARISATION_SHARE * next->lags.polarising_a) +
           pack->hysteresis_v * next->lags.hysteresis;
}

static bool passes_end(const circuit *pack, step next) {
    for (size_t k = 0; next.current_a != 0 && k < pack->cell_count; k++) {
        const double cell_v = voltage_after(pack, &pack->cells[k], &next);
        if (next.current_a > 0 ? cell_v > pack->full_v : cell_v < pack->empty_v)
            return true;
    }
    return false;
}

/* The step on the line from `within` to `beyond` at which the first cell meets its end. */
static step meeting_end(const circuit *pack, step within, step beyond) {
    for (int k = 0; k < HALVINGS; k++) {
        const step middle = trial(pack, (within.seconds + beyond.seconds) / 2,
                                  (within.current_a + beyond.current_a) / 2, within.cold);
        *(passes_end(pack, middle) ? &beyond : &within) = middle;
    }
    return beyond;
}

/* Holds the highest cell at full, and stops the charger or the load at its end. */
static step limited(circuit *pack, double seconds, double current_a, double cold) {
    const step wanted = trial(pack, seconds, current_a, cold);
    if (!passes_end(pack, wanted))
        return wanted;
    const step least = trial(pack, seconds, lesser(current_a, pack->taper_a), cold);
    if (!passes_end(pack, least))
        return meeting_end(pack, least, wanted);
    *(current_a > 0 ? &pack->charge_barred_ah : &pack->load_barred_ah) = pack->restart_ah;
    return meeting_end(pack, trial(pack, SHORTEST_STEP_S, least.current_a, cold), least);
}

static void take(circuit *pack, const step *next) {
    const double moved_ah = next->current_a * next->seconds / 3600;
    for (size_t k = 0; k < pack->cell_count; k++)
        pack->cells[k].charge_ah += moved_ah;
    *(moved_ah > 0 ? &pack->load_barred_ah : &pack->charge_barred_ah) -= fabs(moved_ah);
    pack->lags = next->lags;
}

static void leak_and_balance(circuit *pack, const step *taken, const double *cells_v) {
    double lowest_v = INFINITY;
    for (size_t k = 0; k < pack->cell_count; k++)
        lowest_v = lesser(lowest_v, cells_v[k]);
    for (size_t k = 0; k < pack->cell_count; k++) {
        const bool bled = taken->current_a > 0 && cells_v[k] > pack->balance_v &&
                          cells_v[k] > lowest_v + BALANCE_GAP_V;
        const double lost_a = pack->cells[k].leak_a + (bled ? pack->bleed_a : 0);
        pack->cells[k].charge_ah -= lost_a * taken->seconds / 3600;
    }
}

static circuit_sample room_of(const circuit *pack) {
    circuit_sample room = {0, 0, INFINITY, INFINITY};
    for (size_t k = 0; k < pack->cell_count; k++) {
        const circuit_cell *cell = &pack->cells[k];
        room.remaining_ah = lesser(room.remaining_ah, cell->charge_ah - cell->empty_ah);
        room.headroom_ah = lesser(room.headroom_ah, cell->full_ah - cell->charge_ah);
    }
    return room;
}

static double allowed_a(const circuit *pack, const circuit_sample *now, double demand_a) {
    const double soc = now->remaining_ah / (now->remaining_ah + now->headroom_ah);
    const bool barred = demand_a > 0 ? pack->charge_barred_ah > 0 || soc > pack->ceiling
                                     : pack->load_barred_ah > 0 || soc < pack->floor;
    return barred ? 0 : demand_a;
}

void circuit_run(circuit *pack, const circuit_demand *demands, size_t steps,
                 circuit_sample *samples, double *cells_v) {
    circuit_sample now = room_of(pack);
    for (size_t row = 0; row < steps; row++, cells_v += pack->cell_count) {
        const circuit_demand *demand = &demands[row];
        const double seconds = demand->step_s + now.early_s;
        const double cold =
            exp(ACTIVATION_K / (demand->temperature_c + 273.15) - ACTIVATION_K / (ROOM_C + 273.15));
        const step next = limited(pack, seconds, allowed_a(pack, &now, demand->demand_a), cold);
        for (size_t k = 0; k < pack->cell_count; k++)
            cells_v[k] = voltage_after(pack, &pack->cells[k], &next);
        take(pack, &next);
        leak_and_balance(pack, &next, cells_v);
        now = room_of(pack);
        now.early_s = seconds - next.seconds;
        now.current_a = next.current_a;
        samples[row] = now;
    }
}

/* From a rest at half charge, which is far enough from either end for the lags to settle. */
static double charge_at_end_ah(circuit alone, circuit_cell cell, double current_a) {
    const double seconds = 3600 * cell.negative_ah / fabs(current_a) / 150;
    cell.charge_ah = 0.4 * cell.negative_ah;
    alone.cells = &cell;
    alone.cell_count = 1;
    alone.lags = (circuit_lags){0, 0, 0};
    alone.charge_barred_ah = alone.load_barred_ah = 0;
    while (alone.charge_barred_ah <= 0 && alone.load_barred_ah <= 0) {
        const step next = limited(&alone, seconds, current_a, 1);
        take(&alone, &next);
    }
    return cell.charge_ah;
}

void circuit_find_ends(circuit *pack, double charge_a, double load_a) {
    for (size_t k = 0; k < pack->cell_count; k++) {
        circuit_cell *cell = &pack->cells[k];
        cell->full_ah = charge_at_end_ah(*pack, *cell, charge_a);
        cell->empty_ah = charge_at_end_ah(*pack, *cell, -load_a);
    }
}
