/* A finite-element model while a topology method, or its result, lays it out. */
#include <string.h>

#include "mechanics/models/finite_element/model.h"

keel_finite_element *keel_finite_element_of(const keel_model *model)
{
    if (strcmp(model->type->name, "finite-element") != 0) return NULL;
    keel_finite_element *written = model->self;
    return written->laid_out ? written->laid_out : written;
}

typedef struct {
    keel_model *model;
    keel_finite_element *fe;
    keel_cost cost;
    const double *stiffness, *bulk;
} earlier_layout;

static void restore(void *resource)
{
    const earlier_layout *earlier = resource;
    keel_finite_element *written = earlier->model->self;
    if (written->laid_out == earlier->fe)
        keel_statics_scale(earlier->fe->statics, earlier->stiffness, earlier->bulk);
    written->laid_out = earlier->fe;
    earlier->model->cost = earlier->cost;
}

void keel_finite_element_lay_out(keel_arena *arena, keel_model *model, keel_finite_element *fe,
                                 const double *stiffness, const double *bulk)
{
    const keel_body *body = fe->statics->body;
    earlier_layout earlier = {.model = model,
                              .fe = keel_finite_element_of(model),
                              .cost = model->cost,
                              .stiffness = body->stiffness_scales,
                              .bulk = body->bulk_scales};
    void *kept = keel_copy(arena, &earlier, 1, sizeof earlier);
    if (!kept) return;
    ((keel_finite_element *)model->self)->laid_out = fe;
    /* The store knows a run by its inputs alone, and would answer with the results of another shape. */
    if (model->cost == KEEL_COST_EXPENSIVE) model->cost = KEEL_COST_LARGE;
    keel_statics_scale(fe->statics, stiffness, bulk);
    keel_arena_defer(arena, restore, kept);
}
