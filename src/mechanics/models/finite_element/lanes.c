/* The batch path: a small static model at several points at once, one in each vector lane. */
#include <math.h>
#include <string.h>

#include "mechanics/models/finite_element/model.h"
#include "mechanics/solver/band.h"

struct keel_lanes {
    keel_band *band;
    double *points;  /* one after another */
    double *factors; /* of the stiffness terms */
    double *stiffness;
    double *rights;          /* by load case */
    keel_case_state *states; /* [lane * case_count + case] */
    bool needs_body;
};

static keel_status create_lanes(keel_finite_element *fe, size_t input_count, keel_error *err)
{
    keel_arena *arena = fe->arena;
    const keel_statics *statics = fe->statics;
    size_t case_count = fe->structure.case_count, length = statics->body->unknowns.motion_count;
    keel_lanes *lanes = KEEL_NEW(arena, keel_lanes, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    lanes->points = KEEL_NEW(arena, double, KEEL_LANES *input_count);
    lanes->factors =
        KEEL_NEW(arena, double, KEEL_LANES *KEEL_MAX_RIGIDITY_TERMS * fe->structure.section_count);
    lanes->stiffness = KEEL_NEW(arena, double, KEEL_LANES *keel_sparse_entries(&statics->pattern));
    lanes->rights = KEEL_NEW(arena, double, KEEL_LANES *case_count *(size_t)statics->pattern.size);
    lanes->states = KEEL_NEW(arena, keel_case_state, KEEL_LANES * case_count);
    for (size_t i = 0; lanes->states && i < KEEL_LANES * case_count; i++)
        lanes->states[i] =
            (keel_case_state){KEEL_NEW(arena, double, length), KEEL_NEW(arena, double, length)};
    for (size_t i = 0; i < fe->output_count; i++)
        lanes->needs_body |= keel_recovery_needs_body(&fe->recoveries[i]);
    KEEL_TRY(keel_band_create(arena, &statics->pattern, &lanes->band, err));
    fe->lanes = lanes;
    return KEEL_OK;
}

/* The band reads one triangle only, so the terms need not fill the other. */
static keel_status plan_lanes(keel_finite_element *fe, keel_error *err)
{
    keel_stiffness_plan *plan = &fe->statics->plan;
    KEEL_TRY(keel_statics_plan(fe->statics, err));
    if (plan->banded_counts) return KEEL_OK;
    plan->banded_counts = KEEL_NEW(fe->statics->plan_arena, size_t, plan->term_count);
    KEEL_TRY(keel_arena_check(fe->statics->plan_arena, err));
    for (size_t k = 0; k < plan->term_count; k++) {
        keel_stiffness_term *term = &plan->terms[k];
        for (size_t i = 0; i < term->count; i++) {
            int position = term->positions[i];
            double entry = term->entries[i];
            if (!keel_band_reads(fe->lanes->band, position)) continue;
            size_t front = plan->banded_counts[k]++;
            term->positions[i] = term->positions[front];
            term->entries[i] = term->entries[front];
            term->positions[front] = position;
            term->entries[front] = entry;
        }
    }
    return KEEL_OK;
}

static double *right_of(const keel_finite_element *fe, size_t load_case)
{
    return fe->lanes->rights + KEEL_LANES * load_case * (size_t)fe->statics->pattern.size;
}

static void load_lane(keel_finite_element *fe, size_t lane)
{
    keel_statics *statics = fe->statics;
    keel_lanes *lanes = fe->lanes;
    const keel_stiffness_plan *plan = &statics->plan;
    keel_stiffness_plan_add_cells(plan, statics->body, &statics->pattern, lanes->stiffness + lane,
                                  KEEL_LANES);
    for (size_t i = 0; i < plan->term_count; i++)
        lanes->factors[KEEL_LANES * i + lane] = *plan->terms[i].factor;
    for (size_t c = 0; c < fe->structure.case_count; c++)
        if (fe->case_uses[c] > 0)
            keel_statics_load(statics, c, &lanes->states[lane * fe->structure.case_count + c],
                              right_of(fe, c) + lane, KEEL_LANES);
}

static unsigned solve_lanes(keel_finite_element *fe)
{
    keel_lanes *lanes = fe->lanes;
    const keel_stiffness_plan *plan = &fe->statics->plan;
    for (size_t i = 0; i < plan->term_count; i++)
        keel_band_accumulate(lanes->band, plan->banded_counts[i], plan->terms[i].positions,
                             plan->terms[i].entries, lanes->factors + KEEL_LANES * i, lanes->stiffness);
    unsigned failed = keel_band_factor(lanes->band, lanes->stiffness);
    for (size_t c = 0; c < fe->structure.case_count; c++)
        if (fe->case_uses[c] > 0) keel_band_solve(lanes->band, right_of(fe, c));
    return failed;
}

/* False if an output is not a number. */
static bool read_lane(keel_finite_element *fe, size_t lane, double *outputs, size_t stride)
{
    keel_body *body = fe->statics->body;
    keel_case_state *states = fe->lanes->states + lane * fe->structure.case_count;
    for (size_t c = 0; c < fe->structure.case_count; c++)
        if (fe->case_uses[c] > 0)
            keel_unknowns_expand(&body->unknowns, right_of(fe, c) + lane, KEEL_LANES, states[c].motions);
    for (size_t i = 0; i < fe->output_count; i++) {
        size_t load_case = fe->outputs[i].load_case;
        outputs[i * stride] = keel_recovery_value(
            &fe->recoveries[i], body, load_case == KEEL_NONE ? NULL : &states[load_case], fe->statics->nodal);
        if (isnan(outputs[i * stride])) return false;
    }
    return true;
}

keel_status keel_finite_element_solve_lanes(keel_finite_element *fe, keel_batch *batch, size_t first,
                                            size_t input_count, unsigned *failed, keel_error *err)
{
    keel_statics *statics = fe->statics;
    KEEL_TRY(keel_statics_prepare(statics, err));
    if (!fe->lanes) KEEL_TRY(create_lanes(fe, input_count, err));
    keel_lanes *lanes = fe->lanes;
    size_t count = batch->count - first < KEEL_LANES ? batch->count - first : KEEL_LANES;
    bool is_begun = false;
    *failed = 0;
    for (size_t lane = 0; lane < count; lane++) {
        double *point = lanes->points + lane * input_count;
        for (size_t i = 0; i < input_count; i++) point[i] = batch->inputs[i * batch->stride + first + lane];
        if (keel_body_move(statics->body, point, err) != KEEL_OK) {
            *failed |= 1U << lane;
            continue;
        }
        if (!is_begun) {
            KEEL_TRY(plan_lanes(fe, err));
            keel_band_broadcast(lanes->band, keel_sparse_entries(&statics->pattern), statics->plan.constant,
                                lanes->stiffness);
            is_begun = true;
        }
        load_lane(fe, lane);
    }
    if (is_begun) *failed |= solve_lanes(fe) & ((1U << count) - 1);
    for (size_t lane = 0; lane < count; lane++) {
        if (*failed >> lane & 1) continue;
        if (lanes->needs_body)
            KEEL_TRY(keel_body_move(statics->body, lanes->points + lane * input_count, err));
        if (!read_lane(fe, lane, batch->outputs + first + lane, batch->stride)) *failed |= 1U << lane;
    }
    return KEEL_OK;
}
