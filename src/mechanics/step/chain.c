/* Direct and adjoint differentiation. From K u = f, K du = df - dK u: the right side is the pseudo-load. */
#include "mechanics/step/chain.h"

#include <string.h>

#include "mechanics/operator/temperatures.h"
#include "numeric/dense.h"

typedef struct {
    keel_body *body;
    bool is_direct;
    double *slopes; /* direct: a nodal vector for each input; NULL until they are needed */
    size_t count;   /* adjoint: nodal vectors, each with the gradient that waits for it */
    double *adjoints, **gradients;
} case_chain;

struct keel_chain {
    keel_arena *arena;
    keel_statics *statics;
    case_chain *cases;
    double *imposed, *pushed;
    bool *is_imposed; /* by input, in any case */
};

keel_status keel_chain_create(keel_arena *arena, keel_statics *statics, const size_t *uses, keel_chain **out,
                              keel_error *err)
{
    keel_body *body = statics->body;
    const keel_structure *structure = body->structure;
    size_t length = body->unknowns.motion_count;
    if (statics->conduction.run)
        KEEL_TRY(statics->conduction.run(statics->conduction.context, body->point, true, err));
    keel_chain *chain = *out = KEEL_NEW(arena, keel_chain, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    *chain = (keel_chain){arena,
                          statics,
                          KEEL_NEW(arena, case_chain, structure->case_count),
                          KEEL_NEW(arena, double, length),
                          KEEL_NEW(arena, double, length),
                          KEEL_NEW(arena, bool, body->input_count)};
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < structure->load_count; i++) {
        const keel_load *load = &structure->loads[i];
        if (load->kind == KEEL_LOAD_DISPLACEMENT && keel_varies(load->values[0]))
            chain->is_imposed[load->values[0].input] = true;
    }
    for (size_t i = 0; i < structure->case_count; i++) {
        case_chain *own = &chain->cases[i];
        *own = (case_chain){.body = body, .is_direct = body->input_count < uses[i]};
        if (own->is_direct) continue;
        own->adjoints = KEEL_NEW(arena, double, uses[i] * length);
        own->gradients = KEEL_NEW(arena, double *, uses[i]);
    }
    return keel_arena_check(arena, err);
}

static double weigh(const keel_slope_entries *entries, const double *weights)
{
    double sum = 0;
    KEEL_KNOWN(weights);
    for (int i = 0; i < entries->count; i++) sum += weights[entries->motions[i]] * entries->values[i];
    return sum;
}

static void add_to_slopes(void *context, const keel_slope_entries *entries)
{
    case_chain *own = context;
    keel_body *body = own->body;
    size_t count = keel_body_chain(body, entries->input, entries->cell);
    for (size_t k = 0; k < count; k++) {
        double *slope = own->slopes + (size_t)body->chain_inputs[k] * body->unknowns.motion_count;
        for (int i = 0; i < entries->count; i++)
            slope[entries->motions[i]] += body->chain_weights[k] * entries->values[i];
    }
}

static void add_to_gradients(void *context, const keel_slope_entries *entries)
{
    case_chain *own = context;
    for (size_t k = 0; k < own->count; k++)
        keel_body_credit(own->body, entries->input, entries->cell,
                         weigh(entries, own->adjoints + k * own->body->unknowns.motion_count),
                         own->gradients[k]);
}

/* The derivatives of factor * A * right, skipping the cells in which `left`, if there is one, is zero. */
static void product_slopes(keel_body *body, const keel_form *form, const keel_slope_sink *sink)
{
    for (size_t cell = 0; cell < body->structure->mesh.cell_count; cell++) {
        keel_element element;
        double right[KEEL_ELEMENT_SIZE], motions[KEEL_ELEMENT_SIZE], slope[KEEL_ELEMENT_SIZE];
        if (!keel_element_outline(body, cell, &element) || !keel_element_has_matrix(&element, form->kind))
            continue;
        bool is_heated = form->motions && keel_temperatures_act(body, cell, form->load_case);
        if (element.state->number_count == 0 && !body->cell_moves[cell] && !is_heated) continue;
        if ((form->left && !keel_element_gather(&element, form->left, slope)) ||
            !keel_element_gather(&element, form->right, right))
            continue;
        if (form->motions) keel_element_gather(&element, form->motions, motions);
        for (int i = 0; i < element.size; i++) right[i] *= form->factor;
        keel_element_update(body, &element);
        if (is_heated) keel_element_heat(body, &element, form->load_case);
        keel_element_product product = {form->kind, right, motions};
        keel_element_function function = keel_element_product_function(&element, &product);
        keel_element_send_slopes(body, &element, keel_element_dependences(body, &element), &function, sink);
    }
}

void keel_pseudo_loads(keel_body *body, size_t load_case, const double *motions, const keel_slope_sink *sink)
{
    keel_loads_slopes(body, load_case, sink);
    product_slopes(body, &(keel_form){KEEL_STIFFNESS, -1, NULL, motions}, sink);
}

static void pseudo_loads(keel_chain *chain, size_t load_case, const keel_slope_sink *sink)
{
    keel_pseudo_loads(chain->statics->body, load_case, chain->statics->cases[load_case].motions, sink);
}

/* The derivative of the imposed motions by one input, into chain->imposed; false if it is zero. */
static bool imposed_slope(keel_chain *chain, size_t load_case, size_t input)
{
    return chain->is_imposed[input] &&
           keel_loads_imposed(chain->statics->body, load_case, (int)input, chain->imposed);
}

static keel_status solve_for_slopes(keel_chain *chain, size_t load_case, keel_error *err)
{
    case_chain *own = &chain->cases[load_case];
    size_t length = own->body->unknowns.motion_count;
    own->slopes = KEEL_NEW(chain->arena, double, own->body->input_count *length);
    KEEL_TRY(keel_arena_check(chain->arena, err));
    pseudo_loads(chain, load_case, &(keel_slope_sink){add_to_slopes, own});
    for (size_t input = 0; input < own->body->input_count; input++) {
        double *slope = own->slopes + input * length;
        bool is_imposed = imposed_slope(chain, load_case, input);
        if (is_imposed) keel_assembly_apply(own->body, -1, chain->imposed, slope);
        KEEL_TRY(keel_statics_respond(chain->statics, slope, slope, err));
        if (is_imposed) keel_axpy(length, 1, chain->imposed, slope);
    }
    return KEEL_OK;
}

keel_status keel_chain_add(keel_chain *chain, size_t load_case, const double *by_motion, double *gradient,
                           keel_error *err)
{
    case_chain *own = &chain->cases[load_case];
    size_t length = own->body->unknowns.motion_count;
    if (own->is_direct) {
        if (!own->slopes) KEEL_TRY(solve_for_slopes(chain, load_case, err));
        for (size_t input = 0; input < own->body->input_count; input++)
            gradient[input] += keel_dot(length, by_motion, own->slopes + input * length);
        return KEEL_OK;
    }
    double *adjoint = own->adjoints + own->count * length;
    own->gradients[own->count++] = gradient;
    KEEL_TRY(keel_statics_respond(chain->statics, by_motion, adjoint, err));
    for (size_t input = 0; input < own->body->input_count; input++) {
        if (!imposed_slope(chain, load_case, input)) continue;
        memset(chain->pushed, 0, length * sizeof(double));
        keel_assembly_apply(own->body, 1, chain->imposed, chain->pushed);
        gradient[input] +=
            keel_dot(length, by_motion, chain->imposed) - keel_dot(length, adjoint, chain->pushed);
    }
    return KEEL_OK;
}

void keel_chain_finish(keel_chain *chain)
{
    for (size_t i = 0; i < chain->statics->body->structure->case_count; i++)
        if (chain->cases[i].count > 0)
            pseudo_loads(chain, i, &(keel_slope_sink){add_to_gradients, &chain->cases[i]});
}

typedef struct {
    keel_body *body;
    double factor;
    const double *weights;
    double *gradient;
} weighted_sum;

static void add_weighted(void *context, const keel_slope_entries *entries)
{
    weighted_sum *sum = context;
    keel_body_credit(sum->body, entries->input, entries->cell, sum->factor * weigh(entries, sum->weights),
                     sum->gradient);
}

void keel_form_slopes(keel_body *body, const keel_form *form, double *gradient)
{
    product_slopes(body, form,
                   &(keel_slope_sink){add_weighted, &(weighted_sum){body, 1, form->left, gradient}});
}

void keel_work_slopes(keel_body *body, size_t load_case, double factor, const double *weights,
                      double *gradient)
{
    keel_loads_slopes(body, load_case,
                      &(keel_slope_sink){add_weighted, &(weighted_sum){body, factor, weights, gradient}});
}

void keel_form_by_motion(keel_body *body, const keel_form *form, double *by_motion)
{
    for (size_t cell = 0; cell < body->structure->mesh.cell_count; cell++) {
        keel_element element;
        double left[KEEL_ELEMENT_SIZE], right[KEEL_ELEMENT_SIZE], unit[KEEL_ELEMENT_SIZE] = {0},
                                                                  result[KEEL_ELEMENT_SIZE];
        if (!keel_element_at(body, cell, &element) ||
            !keel_element_has_matrix(&element, KEEL_GEOMETRIC_STIFFNESS))
            continue;
        if (!keel_element_gather(&element, form->left, left) ||
            !keel_element_gather(&element, form->right, right))
            continue;
        if (element.type->stressing_slopes) {
            element.type->stressing_slopes(&element, left, right, result);
            for (int i = 0; i < element.size; i++) by_motion[element.motions[i]] += form->factor * result[i];
            continue;
        }
        keel_element_product product = {KEEL_GEOMETRIC_STIFFNESS, right, unit};
        keel_element_function function = keel_element_product_function(&element, &product);
        for (int i = 0; i < element.size; i++) {
            bool turns = element.slots[i] % KEEL_DIRECTIONS >= KEEL_RX && !element.kernel;
            if (turns && !keel_element_twists(&element)) continue; /* no axial force */
            unit[i] = form->factor;
            function.compute(body, &element, &product, result);
            by_motion[element.motions[i]] += keel_dot((size_t)element.size, left, result);
            unit[i] = 0;
        }
    }
}
