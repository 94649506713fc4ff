/* Where a matrix is a sum of fixed matrices times rigidities, those are projected once, and a sample then
 * costs only their sum. Any other matrix is assembled and projected at each point. */
#include "mechanics/reduce/projection.h"

#include <string.h>

#include "numeric/dense.h"

enum { MOST_TERMS = 64, MASS_ENTRIES = KEEL_VISCOSITY - KEEL_INERTIA, STIFFNESS = 0, MASS = 1 };

typedef struct {
    const double *factor; /* NULL for 1 */
    double *matrix;
} reduced_term;

typedef struct {
    int count; /* 0 if the matrix is no such sum */
    reduced_term terms[MOST_TERMS];
} reduced_sum;

struct keel_projection {
    keel_arena *arena;
    keel_statics *statics;
    keel_basis basis;
    size_t order;
    reduced_sum sums[2];
    double *values, *product; /* room for a sparse matrix, and for it times the basis */
};

static void project(const keel_projection *projection, const double *values, double *out)
{
    keel_basis_project(&projection->basis, &projection->statics->pattern, values, 0, projection->product, out,
                       projection->basis.order);
}

/* Takes projection->values as a term, and clears them. */
static void add_term(keel_projection *projection, reduced_sum *sum, const double *factor)
{
    double *matrix = KEEL_NEW(projection->arena, double, projection->order * projection->order);
    if (matrix) project(projection, projection->values, matrix);
    sum->terms[sum->count++] = (reduced_term){factor, matrix};
    memset(projection->values, 0, keel_sparse_entries(&projection->statics->pattern) * sizeof(double));
}

static void split_stiffness(keel_projection *projection)
{
    const keel_stiffness_plan *plan = &projection->statics->plan;
    if (!plan->constant || plan->cell_count > 0 || plan->term_count >= MOST_TERMS) return;
    memcpy(projection->values, plan->constant,
           keel_sparse_entries(&projection->statics->pattern) * sizeof(double));
    add_term(projection, &projection->sums[STIFFNESS], NULL);
    for (const keel_stiffness_term *term = plan->terms; term < plan->terms + plan->term_count; term++) {
        for (size_t i = 0; i < term->count; i++) projection->values[term->positions[i]] = term->entries[i];
        add_term(projection, &projection->sums[STIFFNESS], term->factor);
    }
}

/* Adds the mass of a section's cells to projection->values: as it is, or for one unit of an entry of its
 * rigidity. */
static void assemble_mass(keel_projection *projection, size_t section, int entry)
{
    keel_body *body = projection->statics->body;
    for (size_t at = body->section_cells.starts[section]; at < body->section_cells.starts[section + 1];
         at++) {
        keel_element element;
        double matrix[KEEL_ELEMENT_SIZE * KEEL_ELEMENT_SIZE];
        keel_element_at(body, body->section_cells.items[at], &element);
        for (int i = KEEL_INERTIA; entry >= 0 && i < KEEL_INERTIA + MASS_ENTRIES; i++)
            element.rigidity.at[i] = i == entry;
        if (keel_element_matrix(&element, KEEL_MASS_MATRIX, NULL, matrix))
            keel_assembly_add(body, &projection->statics->pattern, &element, matrix, projection->values, 1);
    }
}

static int mass_entries_of(const keel_section *section)
{
    return keel_section_is_continuum(section) ? 1 : MASS_ENTRIES;
}

static void split_mass(keel_projection *projection)
{
    const keel_body *body = projection->statics->body;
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
        if (body->sections[section].number_count == 0) assemble_mass(projection, section, -1);
    add_term(projection, &projection->sums[MASS], NULL);
    for (size_t section = 0; section < structure->section_count; section++) {
        for (int i = 0;
             body->sections[section].number_count > 0 && i < mass_entries_of(&structure->sections[section]);
             i++) {
            assemble_mass(projection, section, KEEL_INERTIA + i);
            add_term(projection, &projection->sums[MASS],
                     &body->sections[section].rigidity.at[KEEL_INERTIA + i]);
        }
    }
}

keel_status keel_projection_create(keel_arena *arena, keel_statics *statics, keel_basis basis,
                                   keel_projection **out, keel_error *err)
{
    keel_projection *projection = *out = KEEL_NEW(arena, keel_projection, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    *projection =
        (keel_projection){.arena = arena, .statics = statics, .basis = basis, .order = (size_t)basis.order};
    if (!basis.vectors) return KEEL_OK;
    projection->values = KEEL_NEW(arena, double, keel_sparse_entries(&statics->pattern));
    projection->product = KEEL_NEW(arena, double, (size_t)basis.size * projection->order);
    KEEL_TRY(keel_statics_plan(statics, err));
    KEEL_TRY(keel_arena_check(arena, err));
    split_stiffness(projection);
    split_mass(projection);
    return keel_arena_check(arena, err);
}

static keel_status form_matrix(keel_dynamics *dynamics, const keel_projection *projection, int which,
                               double *out, keel_error *err)
{
    const reduced_sum *sum = &projection->sums[which];
    for (const reduced_term *term = sum->terms; term < sum->terms + sum->count; term++)
        keel_axpy(projection->order * projection->order, term->factor ? *term->factor : 1, term->matrix, out);
    if (sum->count > 0) return KEEL_OK;
    KEEL_TRY(which == MASS ? keel_dynamics_mass(dynamics, err)
                           : keel_statics_assemble(projection->statics, err));
    project(projection, which == MASS ? dynamics->mass : projection->statics->stiffness, out);
    return KEEL_OK;
}

keel_status keel_projection_matrices(const keel_projection *projection, keel_dynamics *dynamics,
                                     double *stiffness, double *mass, keel_error *err)
{
    KEEL_TRY(form_matrix(dynamics, projection, STIFFNESS, stiffness, err));
    return form_matrix(dynamics, projection, MASS, mass, err);
}

void keel_projection_expand(const keel_projection *projection, const double *coordinates, double *motions)
{
    keel_statics *statics = projection->statics;
    keel_basis_combine(&projection->basis, 1, coordinates, 0, statics->reduced);
    memset(motions, 0, statics->body->unknowns.motion_count * sizeof *motions);
    keel_unknowns_expand(&statics->body->unknowns, statics->reduced, 1, motions);
}

void keel_projection_weigh(const keel_projection *projection, const double *forces, double *coordinates)
{
    keel_unknowns_reduce(&projection->statics->body->unknowns, forces, projection->statics->reduced, 1);
    keel_basis_weigh(&projection->basis, projection->statics->reduced, coordinates);
}
