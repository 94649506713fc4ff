/* A dense model on a fixed basis R: R' K R, R' M R and the added mass R' L H^-1 L' R.
 *
 * Where a matrix is a sum of fixed matrices times rigidities, those are projected once, and a sample then
 * costs only its small eigenproblem. Any other matrix is assembled and projected at each point. */
#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "mechanics/models/fluid/coupled.h"
#include "numeric/dense.h"

enum { MOST_TERMS = 64, MASS_ENTRIES = KEEL_VISCOSITY - KEEL_INERTIA, STIFFNESS = 0, MASS = 1 };
/* A change of volume under this share of the wet area, or an eigenvalue under this share of the first, is
 * rounding. */
static const double NO_VOLUME = 1e-10, NEGLIGIBLE = 1e-12;

typedef struct {
    const double *factor; /* NULL for 1 */
    double *matrix;
} reduced_term;

typedef struct {
    int count; /* 0 if the matrix is no such sum */
    reduced_term terms[MOST_TERMS];
} reduced_sum;

struct keel_reduced {
    keel_arena *arena;
    keel_statics *statics;
    keel_basis basis;
    size_t size, order;
    reduced_sum sums[2];
    double *added_mass;       /* of a unit density */
    size_t allowed_order;     /* of the motions that keep the volume of every sealed cavity */
    double *allowed;          /* NULL, or those motions */
    double *values, *product; /* room for a sparse matrix, and for it times the basis */
};

static void project(const keel_reduced *reduced, const double *values, double *out)
{
    const keel_sparse *pattern = &reduced->statics->pattern;
    size_t size = reduced->size;
    if (!reduced->basis.vectors) {
        memset(out, 0, size * size * sizeof *out);
        for (size_t row = 0; row < size; row++)
            for (int at = pattern->starts[row]; at < pattern->starts[row + 1]; at++)
                out[row * size + (size_t)pattern->columns[at]] = values[at];
        return;
    }
    for (size_t k = 0; k < reduced->order; k++)
        keel_sparse_multiply(pattern, values, reduced->basis.vectors + k * size, reduced->product + k * size);
    int order = reduced->basis.order;
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, order, order, (int)size, 1, reduced->basis.vectors,
                (int)size, reduced->product, (int)size, 0, out, order);
}

/* Takes reduced->values as a term, and clears them. */
static void add_term(keel_reduced *reduced, reduced_sum *sum, const double *factor)
{
    double *matrix = KEEL_NEW(reduced->arena, double, reduced->order * reduced->order);
    if (matrix) project(reduced, reduced->values, matrix);
    sum->terms[sum->count++] = (reduced_term){factor, matrix};
    memset(reduced->values, 0, keel_sparse_entries(&reduced->statics->pattern) * sizeof(double));
}

static void split_stiffness(keel_reduced *reduced)
{
    const keel_stiffness_plan *plan = &reduced->statics->plan;
    if (!plan->constant || plan->cell_count > 0 || plan->term_count >= MOST_TERMS) return;
    memcpy(reduced->values, plan->constant, keel_sparse_entries(&reduced->statics->pattern) * sizeof(double));
    add_term(reduced, &reduced->sums[STIFFNESS], NULL);
    for (const keel_stiffness_term *term = plan->terms; term < plan->terms + plan->term_count; term++) {
        for (size_t i = 0; i < term->count; i++) reduced->values[term->positions[i]] = term->entries[i];
        add_term(reduced, &reduced->sums[STIFFNESS], term->factor);
    }
}

/* Adds the mass of a section's cells to reduced->values: as it is, or for one unit of an entry of its
 * rigidity. */
static void assemble_mass(keel_reduced *reduced, size_t section, int entry)
{
    keel_body *body = reduced->statics->body;
    for (size_t at = body->section_cells.starts[section]; at < body->section_cells.starts[section + 1];
         at++) {
        keel_element element;
        double matrix[KEEL_ELEMENT_SIZE * KEEL_ELEMENT_SIZE];
        keel_element_at(body, body->section_cells.items[at], &element);
        for (int i = KEEL_INERTIA; entry >= 0 && i < KEEL_INERTIA + MASS_ENTRIES; i++)
            element.rigidity.at[i] = i == entry;
        if (keel_element_matrix(&element, KEEL_MASS_MATRIX, NULL, matrix))
            keel_assembly_add(body, &reduced->statics->pattern, &element, matrix, reduced->values, 1);
    }
}

static int mass_entries_of(const keel_section *section)
{
    return keel_section_is_continuum(section) ? 1 : MASS_ENTRIES;
}

static void split_mass(keel_reduced *reduced)
{
    const keel_body *body = reduced->statics->body;
    const keel_structure *structure = body->structure;
    int count = 1;
    for (size_t section = 0; section < structure->section_count; section++)
        if (body->sections[section].number_count > 0) count += mass_entries_of(&structure->sections[section]);
    if (structure->shift_count > 0 || structure->field_count > 0 || count > MOST_TERMS) return;
    for (size_t i = 0; i < structure->section_count; i++) /* the shapes of these frames follow their sizes */
        if (body->sections[i].number_count > 0 &&
            (keel_section_shears(&structure->sections[i]) ||
             keel_section_warps(&structure->sections[i], structure->dimension) ||
             keel_section_is_eccentric(&structure->sections[i], structure->dimension)))
            return;
    for (size_t section = 0; section < structure->section_count; section++)
        if (body->sections[section].number_count == 0) assemble_mass(reduced, section, -1);
    add_term(reduced, &reduced->sums[MASS], NULL);
    for (size_t section = 0; section < structure->section_count; section++) {
        for (int i = 0;
             body->sections[section].number_count > 0 && i < mass_entries_of(&structure->sections[section]);
             i++) {
            assemble_mass(reduced, section, KEEL_INERTIA + i);
            add_term(reduced, &reduced->sums[MASS], &body->sections[section].rigidity.at[KEEL_INERTIA + i]);
        }
    }
}

/* From coordinates on the basis to statics->nodal. */
static void expand(const keel_reduced *reduced, const double *coordinates)
{
    keel_statics *statics = reduced->statics;
    if (reduced->basis.vectors)
        cblas_dgemv(CblasRowMajor, CblasTrans, reduced->basis.order, (int)reduced->size, 1,
                    reduced->basis.vectors, (int)reduced->size, coordinates, 1, 0, statics->reduced, 1);
    memset(statics->nodal, 0, statics->body->unknowns.motion_count * sizeof(double));
    keel_unknowns_expand(&statics->body->unknowns, reduced->basis.vectors ? statics->reduced : coordinates, 1,
                         statics->nodal);
}

/* out = R' L pressures */
static void press(const keel_reduced *reduced, const keel_fluid *fluid, const double *pressures, double *out)
{
    keel_statics *statics = reduced->statics;
    memset(statics->nodal, 0, statics->body->unknowns.motion_count * sizeof(double));
    keel_coupling_press(&fluid->coupling, 1, pressures, statics->nodal);
    keel_unknowns_reduce(&statics->body->unknowns, statics->nodal,
                         reduced->basis.vectors ? statics->reduced : out, 1);
    if (reduced->basis.vectors)
        cblas_dgemv(CblasRowMajor, CblasNoTrans, reduced->basis.order, (int)reduced->size, 1,
                    reduced->basis.vectors, (int)reduced->size, statics->reduced, 1, 0, out, 1);
}

/* The null space of the cavities' changes of volume. */
static keel_status allow_motions(keel_reduced *reduced, const keel_fluid *fluid, double *pressures,
                                 keel_error *err)
{
    int order = reduced->basis.order;
    double *volumes = KEEL_NEW(reduced->arena, double, (size_t)fluid->cavity_count * reduced->order);
    double *axes = KEEL_NEW(reduced->arena, double, reduced->order * reduced->order);
    KEEL_TRY(keel_arena_check(reduced->arena, err));
    for (int cavity = 0; cavity < fluid->cavity_count; cavity++) {
        for (int i = 0; i < fluid->count; i++) pressures[i] = fluid->cavity_of[i] == cavity;
        press(reduced, fluid, pressures, volumes + (size_t)cavity * reduced->order);
    }
    double singular[KEEL_FLUID_MAX_CAVITIES + 1] = {0};
    double spare[KEEL_FLUID_MAX_CAVITIES];
    if (LAPACKE_dgesvd(LAPACK_COL_MAJOR, 'A', 'N', order, fluid->cavity_count, volumes, order, singular, axes,
                       order, NULL, 1, spare) != 0)
        return keel_fail(err, KEEL_ERR_ANALYSIS, "the volumes of the sealed cavities could not be analysed");
    size_t rank = 0;
    while (singular[rank] > NO_VOLUME * fluid->coupling.area) rank++;
    reduced->allowed = axes + rank * reduced->order;
    reduced->allowed_order = reduced->order - rank;
    return KEEL_OK;
}

static keel_status project_fluid(keel_reduced *reduced, keel_fluid *fluid, const double *point,
                                 keel_error *err)
{
    KEEL_TRY(keel_fluid_move(fluid, point, err));
    size_t order = reduced->order;
    double *pressures = KEEL_NEW(reduced->arena, double, fluid->count);
    double *unit = KEEL_NEW(reduced->arena, double, order);
    reduced->added_mass = KEEL_NEW(reduced->arena, double, order *order);
    KEEL_TRY(keel_arena_check(reduced->arena, err));
    for (size_t k = 0; k < order; k++) {
        unit[k] = 1;
        expand(reduced, unit);
        unit[k] = 0;
        memset(pressures, 0, (size_t)fluid->count * sizeof *pressures);
        keel_coupling_displace(&fluid->coupling, 1, reduced->statics->nodal, pressures);
        KEEL_TRY(keel_solver_solve(fluid->laplacian_solver, pressures, pressures, err));
        press(reduced, fluid, pressures, reduced->added_mass + k * order);
    }
    return fluid->cavity_count > 0 ? allow_motions(reduced, fluid, pressures, err) : KEEL_OK;
}

keel_status keel_reduced_create(const keel_coupled *system, keel_basis basis, keel_reduced **out,
                                keel_error *err)
{
    keel_statics *statics = system->dynamics->statics;
    size_t size = (size_t)statics->pattern.size;
    keel_reduced *reduced = KEEL_NEW(system->arena, keel_reduced, 1);
    KEEL_TRY(keel_arena_check(system->arena, err));
    *reduced = (keel_reduced){system->arena, statics, basis, size, (size_t)basis.order};
    if (basis.vectors) {
        reduced->values = KEEL_NEW(system->arena, double, keel_sparse_entries(&statics->pattern));
        reduced->product = KEEL_NEW(system->arena, double, size * reduced->order);
        KEEL_TRY(keel_statics_plan(statics, err));
        KEEL_TRY(keel_arena_check(system->arena, err));
        split_stiffness(reduced);
        split_mass(reduced);
    }
    if (system->fluid) KEEL_TRY(project_fluid(reduced, system->fluid, system->point, err));
    KEEL_TRY(keel_arena_check(system->arena, err));
    *out = reduced;
    return KEEL_OK;
}

static keel_status form_matrix(const keel_coupled *system, const keel_reduced *reduced, int which,
                               double *out, keel_error *err)
{
    const reduced_sum *sum = &reduced->sums[which];
    for (const reduced_term *term = sum->terms; term < sum->terms + sum->count; term++)
        keel_axpy(reduced->order * reduced->order, term->factor ? *term->factor : 1, term->matrix, out);
    if (sum->count > 0) return KEEL_OK;
    KEEL_TRY(which == MASS ? keel_dynamics_mass(system->dynamics, err)
                           : keel_statics_assemble(reduced->statics, err));
    project(reduced, which == MASS ? system->dynamics->mass : reduced->statics->stiffness, out);
    return KEEL_OK;
}

/* matrix = N matrix N' for the allowed motions N; `work` has the matrix's size. */
static void restrict_matrix(const keel_reduced *reduced, double *matrix, double *work)
{
    int order = reduced->basis.order;
    int kept = (int)reduced->allowed_order;
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, kept, order, order, 1, reduced->allowed, order,
                matrix, order, 0, work, order);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, kept, kept, order, 1, work, order, reduced->allowed,
                order, 0, matrix, kept);
}

/* The mass is negated, so that the lowest frequencies come first. */
static keel_status solve_dense(keel_arena *arena, int order, double *mass, double *stiffness, int wanted,
                               keel_eigenpairs *out, keel_error *err)
{
    lapack_int found = 0;
    lapack_int *failures = KEEL_NEW(arena, lapack_int, order);
    KEEL_TRY(keel_arena_check(arena, err));
    cblas_dscal(order * order, -1, mass, 1);
    if (LAPACKE_dsygvx(LAPACK_COL_MAJOR, 1, 'V', 'I', 'L', order, mass, order, stiffness, order, 0, 0, 1,
                       wanted < order ? wanted : order, 0, &found, out->values, out->vectors, order,
                       failures) != 0)
        return keel_fail(err, KEEL_ERR_ANALYSIS,
                         "the structure's stiffness is not positive definite; check its supports");
    cblas_dscal(found, -1, out->values, 1);
    while (out->count < found && out->values[out->count] > NEGLIGIBLE * fabs(out->values[0])) out->count++;
    return KEEL_OK;
}

keel_status keel_reduced_modes(keel_arena *arena, const keel_coupled *system, keel_reduced *reduced,
                               int wanted, keel_eigenpairs *out, keel_error *err)
{
    size_t order = reduced->order;
    double *stiffness = KEEL_NEW(arena, double, order *order);
    double *mass = KEEL_NEW(arena, double, order *order);
    *out =
        (keel_eigenpairs){0, KEEL_NEW(arena, double, order), KEEL_NEW(arena, double, order *(size_t)wanted)};
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(form_matrix(system, reduced, STIFFNESS, stiffness, err));
    KEEL_TRY(form_matrix(system, reduced, MASS, mass, err));
    const keel_fluid *fluid = system->fluid;
    if (fluid) {
        KEEL_TRY(keel_fluid_check(fluid, system->point, err));
        keel_axpy(order * order,
                  keel_number(fluid->density, system->point) * keel_number(fluid->width, system->point),
                  reduced->added_mass, mass);
    }
    if (!fluid || !reduced->allowed) return solve_dense(arena, (int)order, mass, stiffness, wanted, out, err);
    int kept = (int)reduced->allowed_order;
    double *work = KEEL_NEW(arena, double, order *order);
    KEEL_TRY(keel_arena_check(arena, err));
    if (kept == 0) return KEEL_OK;
    restrict_matrix(reduced, stiffness, work);
    restrict_matrix(reduced, mass, work);
    KEEL_TRY(solve_dense(arena, kept, mass, stiffness, wanted, out, err));
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, out->count, (int)order, kept, 1, out->vectors,
                kept, reduced->allowed, (int)order, 0, work, (int)order);
    out->vectors = work;
    return KEEL_OK;
}

void keel_reduced_slopes(const keel_coupled *system, keel_reduced *reduced, const keel_eigenpairs *modes,
                         int mode, double factor, double *gradient)
{
    size_t order = reduced->order;
    const double *coordinates = modes->vectors + (size_t)mode * order;
    expand(reduced, coordinates);
    keel_structure_mode_slopes(reduced->statics->body, reduced->statics->nodal, modes->values[mode], factor,
                               gradient);
    if (!system->fluid) return;
    double added = 0;
    for (size_t row = 0; row < order; row++)
        added += coordinates[row] * keel_dot(order, reduced->added_mass + row * order, coordinates);
    keel_fluid_mass_slopes(system->fluid, system->point, factor * added, gradient);
}
