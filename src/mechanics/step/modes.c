/* Eigenvalues of a structure and their derivatives (Fox and Kapoor, 1968). */
#include "mechanics/step/modes.h"

#include <math.h>
#include <string.h>

#include "mechanics/operator/pressure_stiffness.h"
#include "mechanics/operator/span_loads.h"
#include "numeric/dense.h"

void keel_dynamics_reset(keel_dynamics *dynamics)
{
    dynamics->has_mass = dynamics->has_tangent = false;
}

static keel_status make_room(keel_statics *statics, double **values, keel_error *err)
{
    if (!*values) *values = KEEL_NEW(statics->arena, double, keel_sparse_entries(&statics->pattern));
    return keel_arena_check(statics->arena, err);
}

keel_status keel_dynamics_mass(keel_dynamics *dynamics, keel_error *err)
{
    if (dynamics->has_mass) return KEEL_OK;
    KEEL_TRY(make_room(dynamics->statics, &dynamics->mass, err));
    keel_assemble(dynamics->statics->body, &dynamics->statics->pattern, KEEL_MASS_MATRIX, NULL,
                  dynamics->mass);
    dynamics->has_mass = true;
    return KEEL_OK;
}

static double trace_of(keel_statics *statics, const double *values)
{
    double trace = 0;
    keel_sparse_diagonal(&statics->pattern, values, statics->reduced);
    for (int i = 0; i < statics->pattern.size; i++) trace += statics->reduced[i];
    return trace;
}

/* A truss bar stays straight, and so feels its mean axial force alone. */
static bool bends_under_span_loads(keel_body *body, size_t cell, size_t load_case, keel_element *element)
{
    return keel_spans_are_loaded(body, cell, load_case) && keel_element_at(body, cell, element) &&
           element->section->kind == KEEL_FRAME;
}

/* The geometric stiffness under a load case. */
static keel_status assemble_geometric(keel_statics *statics, size_t load_case, double *values,
                                      keel_error *err)
{
    keel_body *body = statics->body;
    KEEL_TRY(keel_statics_solve(statics, load_case, err));
    keel_assemble_geometric(body, &statics->pattern, load_case, statics->cases[load_case].motions, values);
    keel_pressure_stiffness_add(body, &statics->pattern, load_case, values);
    for (size_t cell = 0; cell < body->structure->mesh.cell_count; cell++) {
        keel_element element;
        double matrix[KEEL_MEMBER_MOTIONS * KEEL_MEMBER_MOTIONS];
        if (!bends_under_span_loads(body, cell, load_case, &element)) continue;
        keel_spans_stiffness(body, &element, load_case, matrix);
        keel_assembly_add(body, &statics->pattern, &element, matrix, values, 1);
    }
    return KEEL_OK;
}

/* dynamics->tangent becomes what is added to the elastic stiffness. */
static keel_status make_addition(keel_dynamics *dynamics, size_t preload, keel_error *err)
{
    static const double SHIFT =
        1e-7; /* of a typical high eigenvalue: well above rounding, near the low ones */
    keel_statics *statics = dynamics->statics;
    if (preload != KEEL_NONE) return assemble_geometric(statics, preload, dynamics->tangent, err);
    KEEL_TRY(keel_dynamics_mass(dynamics, err));
    dynamics->shift = SHIFT * trace_of(statics, statics->stiffness) / trace_of(statics, dynamics->mass);
    for (size_t i = 0; i < keel_sparse_entries(&statics->pattern); i++)
        dynamics->tangent[i] = dynamics->shift * dynamics->mass[i];
    return KEEL_OK;
}

static keel_status make_tangent(keel_dynamics *dynamics, size_t preload, keel_error *err)
{
    keel_statics *statics = dynamics->statics;
    dynamics->has_tangent = false;
    KEEL_TRY(make_room(statics, &dynamics->tangent, err));
    if (!dynamics->tangent_solver)
        KEEL_TRY(keel_solver_create(statics->arena, &statics->pattern, &statics->settings,
                                    &dynamics->tangent_solver, err));
    KEEL_TRY(keel_statics_assemble(statics, err));
    KEEL_TRY(make_addition(dynamics, preload, err));
    keel_axpy(keel_sparse_entries(&statics->pattern), 1, statics->stiffness, dynamics->tangent);
    KEEL_TRY(keel_solver_factor(dynamics->tangent_solver, dynamics->tangent, &dynamics->has_tangent, err));
    dynamics->tangent_preload = preload;
    if (dynamics->has_tangent) return KEEL_OK;
    if (preload == KEEL_NONE)
        return keel_fail(err, KEEL_ERR_ANALYSIS, "a part of the structure has neither stiffness nor mass");
    return keel_fail(err, KEEL_ERR_ANALYSIS, "the structure has buckled under the preload '%s'",
                     statics->body->structure->case_names[preload]);
}

keel_status keel_dynamics_stiffness(keel_dynamics *dynamics, size_t preload, const double **values,
                                    keel_solver **solver, keel_error *err)
{
    if (preload == KEEL_NONE && !dynamics->floats) {
        *values = dynamics->statics->stiffness;
        *solver = dynamics->statics->solver;
        return keel_statics_factor(dynamics->statics, err);
    }
    if (!dynamics->has_tangent || dynamics->tangent_preload != preload)
        KEEL_TRY(make_tangent(dynamics, preload, err));
    *values = dynamics->tangent;
    *solver = dynamics->tangent_solver;
    return KEEL_OK;
}

keel_status keel_modes_solve(keel_arena *arena, keel_dynamics *dynamics, const keel_output *output,
                             int wanted, keel_eigenpairs *out, keel_error *err)
{
    keel_statics *statics = dynamics->statics;
    const double *stiffness;
    keel_solver *solver;
    KEEL_TRY(keel_dynamics_stiffness(dynamics, output->preload, &stiffness, &solver, err));
    if (output->kind == KEEL_OUTPUT_FREQUENCY) {
        KEEL_TRY(keel_dynamics_mass(dynamics, err));
        return keel_eigen_largest(arena, solver, dynamics->mass, stiffness, wanted, out, err);
    }
    KEEL_TRY(make_room(statics, &dynamics->softening, err));
    KEEL_TRY(assemble_geometric(statics, output->load_case, dynamics->softening, err));
    for (size_t i = 0; i < keel_sparse_entries(&statics->pattern); i++) dynamics->softening[i] *= -1;
    bool is_bulky = statics->body->structure->mesh.dimension == 3;
    return keel_eigen_buckling(arena, solver, dynamics->softening, stiffness, wanted, !is_bulky, out, err);
}

static double squared_pulsation(const keel_dynamics *dynamics, double eigenvalue)
{
    return fmax(0, 1 / eigenvalue - (dynamics->floats ? dynamics->shift : 0));
}

keel_status keel_modes_value(const keel_dynamics *dynamics, const keel_output *output,
                             const keel_eigenpairs *modes, double *value, keel_error *err)
{
    bool exists = output->mode <= modes->count;
    if (output->kind == KEEL_OUTPUT_BUCKLING) {
        *value = exists ? 1 / modes->values[output->mode - 1] : INFINITY;
        return KEEL_OK;
    }
    if (!exists)
        return keel_fail(
            err, KEEL_ERR_ANALYSIS,
            "output '%s' asks for frequency %d, and the structure has %d; give it more elements, or mass",
            output->name, output->mode, modes->count);
    *value = sqrt(squared_pulsation(dynamics, modes->values[output->mode - 1])) / (2 * M_PI);
    return KEEL_OK;
}

void keel_modes_shape(const keel_dynamics *dynamics, const keel_output *output, const keel_eigenpairs *modes,
                      double *shape)
{
    const keel_unknowns *unknowns = &dynamics->statics->body->unknowns;
    memset(shape, 0, unknowns->motion_count * sizeof *shape);
    if (output->mode <= modes->count)
        keel_unknowns_expand(unknowns, modes->vectors + (size_t)(output->mode - 1) * (size_t)unknowns->count,
                             1, shape);
}

typedef struct {
    const keel_form *form;
    size_t load_case;
} span_form;

static void span_form_value(keel_body *body, const keel_element *element, const void *context, double *out)
{
    const span_form *own = context;
    double matrix[KEEL_MEMBER_MOTIONS * KEEL_MEMBER_MOTIONS], left[KEEL_MEMBER_MOTIONS],
        right[KEEL_MEMBER_MOTIONS], product[KEEL_MEMBER_MOTIONS];
    keel_spans_stiffness(body, element, own->load_case, matrix);
    keel_element_gather(element, own->form->left, left);
    keel_element_gather(element, own->form->right, right);
    keel_element_multiply(element, matrix, right, product);
    *out = own->form->factor * keel_dot((size_t)element->size, left, product);
}

static void span_form_slopes(keel_body *body, const span_form *own, double *gradient)
{
    const keel_element_function function = {.compute = span_form_value, .context = own, .size = 1};
    for (size_t cell = 0; cell < body->structure->mesh.cell_count; cell++) {
        keel_element element;
        if (!bends_under_span_loads(body, cell, own->load_case, &element)) continue;
        size_t count =
            keel_spans_dependences(body, &element, own->load_case, keel_element_dependences(body, &element));
        keel_element_credit(body, &element, count, &function, gradient);
    }
}

/* The derivative of the sum of factor * left' Kg(u) right, where u is the solution of a load case. */
static keel_status geometric_slopes(keel_statics *statics, keel_chain *chain, size_t load_case,
                                    const keel_form *forms, size_t count, double *gradient, keel_error *err)
{
    keel_body *body = statics->body;
    memset(statics->nodal, 0, body->unknowns.motion_count * sizeof(double));
    for (size_t i = 0; i < count; i++) {
        keel_form form = {KEEL_GEOMETRIC_STIFFNESS,          forms[i].factor, forms[i].left, forms[i].right,
                          statics->cases[load_case].motions, load_case};
        keel_form_slopes(body, &form, gradient);
        span_form_slopes(body, &(span_form){.form = &form, .load_case = load_case}, gradient);
        keel_pressure_stiffness_slopes(body, load_case, form.factor, form.left, form.right, gradient);
        keel_form_by_motion(body, &form, statics->nodal);
    }
    return keel_chain_add(chain, load_case, statics->nodal, gradient, err);
}

keel_status keel_dynamics_form_slopes(keel_dynamics *dynamics, keel_chain *chain, size_t preload,
                                      const keel_form *forms, size_t count, double *gradient, keel_error *err)
{
    for (size_t i = 0; i < count; i++) keel_form_slopes(dynamics->statics->body, &forms[i], gradient);
    return preload == KEEL_NONE
               ? KEEL_OK
               : geometric_slopes(dynamics->statics, chain, preload, forms, count, gradient, err);
}

/* With x' K x = 1, the mass or softening of the mode is the eigenvalue that was found. */
keel_status keel_modes_slopes(keel_dynamics *dynamics, keel_chain *chain, const keel_output *output,
                              const keel_eigenpairs *modes, double *gradient, keel_error *err)
{
    keel_statics *statics = dynamics->statics;
    if (output->mode > modes->count) return KEEL_OK;
    double eigenvalue = modes->values[output->mode - 1], square = squared_pulsation(dynamics, eigenvalue);
    if (square == 0) return KEEL_OK;
    keel_arena *scratch = keel_arena_child(statics->arena);
    double *shape = KEEL_NEW(scratch, double, statics->body->unknowns.motion_count);
    KEEL_TRY(keel_arena_check(scratch, err));
    keel_modes_shape(dynamics, output, modes, shape);
    keel_form form = {KEEL_STIFFNESS, 1 / eigenvalue, shape, shape};
    if (output->kind == KEEL_OUTPUT_FREQUENCY) form.factor /= 4 * M_PI * sqrt(square);
    KEEL_TRY(keel_dynamics_form_slopes(dynamics, chain, output->preload, &form, 1, gradient, err));
    if (output->kind == KEEL_OUTPUT_FREQUENCY) {
        keel_form_slopes(statics->body, &(keel_form){KEEL_MASS_MATRIX, -square * form.factor, shape, shape},
                         gradient);
    } else {
        form.factor /= eigenvalue;
        KEEL_TRY(geometric_slopes(statics, chain, output->load_case, &form, 1, gradient, err));
    }
    keel_arena_destroy(scratch);
    return KEEL_OK;
}
