/* `span` and its fit: any step, on any marks. The tracker takes what they give. */
#include "any_cell.h"

static tinysoh_span span;

int main(void) {
    static tinysoh_model model;
    model.table = tinysoh_trained_model.table;
    model.methods = &tinysoh_span_only;
    start_anywhere(&model);
    Frama_C_make_unknown((char *)&span, sizeof span);
#define ASSUME(field, least, most) span.field = Frama_C_interval(least, most);
    SPAN_BOUNDS(ASSUME)
#undef ASSUME
    cell.span = &span;
    (void)model.methods->step(&cell, any_step());
    return 0;
}
