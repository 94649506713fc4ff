/* Modal synthesis with fixed interfaces (Craig and Bampton, 1968).
 *
 * The basis holds one constraint mode for each unknown of the junctions, then the lowest modes of each part.
 */
#include <math.h>

#include "mechanics/reduce/synthesis.h"

enum { JUNCTION = -1, UNSEEN = -2, SPARE_MODES = 3, FIRST_MODES = 8 };
/* Eigenvalues this close are one repeated value, whose modes are kept or left together. */
static const double SAME_EIGENVALUE = 1e-6;

static void claim(int *part_of, int unknown, int element)
{
    if (unknown >= 0)
        part_of[unknown] = part_of[unknown] == UNSEEN || part_of[unknown] == element ? element : JUNCTION;
}

keel_status keel_synthesis_divide(keel_arena *arena, keel_body *body, const int *cell_parts,
                                  keel_synthesis *synthesis, keel_error *err)
{
    const keel_unknowns *unknowns = &body->unknowns;
    int *part_of = synthesis->part_of = KEEL_NEW(arena, int, unknowns->count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (int i = 0; i < unknowns->count; i++) part_of[i] = UNSEEN;
    for (size_t cell = 0; cell < body->structure->mesh.cell_count; cell++) {
        keel_element element;
        if (!keel_element_outline(body, cell, &element)) continue;
        for (int i = 0; i < element.size; i++) {
            int code = unknowns->of_motion[element.motions[i]];
            claim(part_of, code, cell_parts[cell]);
            const keel_tied_motion *tied =
                code <= KEEL_FIRST_TIED ? &unknowns->tied[KEEL_FIRST_TIED - code] : NULL;
            for (size_t k = 0; tied && k < tied->count; k++)
                claim(part_of, unknowns->of_motion[tied->terms[k].motion], cell_parts[cell]);
        }
    }
    for (int i = 0; i < unknowns->count; i++) synthesis->junction_count += part_of[i] == JUNCTION;
    if (synthesis->junction_count + synthesis->part_count * synthesis->modes > KEEL_SYNTHESIS_MAX_ORDER)
        return keel_fail_at(err, &synthesis->place,
                            "the parts meet in %d unknowns, and a reduced model may have %d in all; cut "
                            "where the structure is "
                            "narrow, or keep fewer modes",
                            synthesis->junction_count, KEEL_SYNTHESIS_MAX_ORDER);
    return KEEL_OK;
}

/* The interior of one part, with its junctions held. */
typedef struct {
    keel_arena *arena;
    const keel_statics *statics;
    int *unknowns; /* of the structure, by its own */
    int *own;      /* the other way; -1 outside it */
    keel_sparse pattern;
    double *stiffness, *mass;
    keel_solver *solver;
} interior;

static keel_status extract_interior(const keel_dynamics *dynamics, const keel_synthesis *synthesis,
                                    int element, interior *inner, keel_error *err)
{
    const keel_sparse *whole = &inner->statics->pattern;
    keel_sparse *pattern = &inner->pattern;
    inner->unknowns = KEEL_NEW(inner->arena, int, whole->size);
    inner->own = KEEL_NEW(inner->arena, int, whole->size);
    KEEL_TRY(keel_arena_check(inner->arena, err));
    size_t room = 0;
    for (int i = 0; i < whole->size; i++) {
        inner->own[i] = synthesis->part_of[i] == element ? pattern->size++ : -1;
        if (inner->own[i] < 0) continue;
        inner->unknowns[inner->own[i]] = i;
        room += (size_t)(whole->starts[i + 1] - whole->starts[i]);
    }
    pattern->row_count = pattern->size;
    pattern->starts = KEEL_NEW(inner->arena, int, (size_t)pattern->size + 1);
    pattern->columns = KEEL_NEW(inner->arena, int, room);
    inner->stiffness = KEEL_NEW(inner->arena, double, room);
    inner->mass = KEEL_NEW(inner->arena, double, room);
    KEEL_TRY(keel_arena_check(inner->arena, err));
    for (int row = 0, next = 0; row < pattern->size; row++) {
        for (int at = whole->starts[inner->unknowns[row]]; at < whole->starts[inner->unknowns[row] + 1];
             at++) {
            if (inner->own[whole->columns[at]] < 0) continue;
            pattern->columns[next] = inner->own[whole->columns[at]];
            inner->stiffness[next] = inner->statics->stiffness[at];
            inner->mass[next++] = dynamics->mass[at];
        }
        pattern->starts[row + 1] = next;
    }
    return KEEL_OK;
}

/* -Kii^-1 Kij for each junction unknown that touches the part. */
static keel_status add_constraint_modes(const interior *inner, const keel_synthesis *synthesis, double *basis,
                                        keel_error *err)
{
    const keel_sparse *whole = &inner->statics->pattern;
    double *motion = KEEL_NEW(inner->arena, double, inner->pattern.size);
    KEEL_TRY(keel_arena_check(inner->arena, err));
    for (int unknown = 0; unknown < whole->size; unknown++) {
        if (synthesis->part_of[unknown] != JUNCTION) continue;
        bool touches = false;
        for (int at = whole->starts[unknown]; at < whole->starts[unknown + 1]; at++) {
            if (inner->own[whole->columns[at]] < 0) continue;
            motion[inner->own[whole->columns[at]]] = -inner->statics->stiffness[at];
            touches = true;
        }
        if (touches) KEEL_TRY(keel_solver_solve(inner->solver, motion, motion, err));
        for (int i = 0; touches && i < inner->pattern.size; i++) {
            KEEL_KNOWN(basis);
            basis[inner->unknowns[i]] = motion[i];
            motion[i] = 0;
        }
        basis += whole->size;
    }
    return KEEL_OK;
}

/* How many of the modes that were found to keep: all of them if the answer may lie beyond. */
static int modes_to_keep(const keel_synthesis *synthesis, const keel_eigenpairs *modes)
{
    double least = synthesis->modes > 0 ? INFINITY : 1 / pow(2 * M_PI * synthesis->cutoff, 2);
    int kept = 0;
    while (kept < modes->count && (kept == 0 || kept < synthesis->modes || modes->values[kept] > least ||
                                   modes->values[kept] > modes->values[kept - 1] * (1 - SAME_EIGENVALUE)))
        kept++;
    return kept;
}

static keel_status add_normal_modes(const interior *inner, const keel_synthesis *synthesis,
                                    keel_buffer *basis, keel_error *err)
{
    size_t size = (size_t)inner->statics->pattern.size;
    keel_eigenpairs modes;
    int kept = 0;
    for (int wanted = synthesis->modes > 0 ? synthesis->modes + SPARE_MODES : FIRST_MODES;; wanted *= 2) {
        KEEL_TRY(keel_eigen_largest(inner->arena, inner->solver, inner->mass, inner->stiffness, wanted,
                                    &modes, err));
        kept = modes_to_keep(synthesis, &modes);
        size_t entries = basis->size / sizeof(double) + (size_t)kept * size;
        if (entries > KEEL_SYNTHESIS_MAX_ENTRIES || entries / size > KEEL_SYNTHESIS_MAX_ORDER)
            return keel_fail_at(err, &synthesis->place,
                                "the reduced model would be too large; keep fewer modes");
        if (kept < wanted) break;
    }
    for (int mode = 0; mode < kept; mode++) {
        double *vector = keel_buffer_append(basis, NULL, size * sizeof *vector);
        const double *own = modes.vectors + (size_t)mode * (size_t)inner->pattern.size;
        double largest = 0;
        for (int i = 0; i < inner->pattern.size; i++) largest = fmax(largest, fabs(own[i]));
        for (int i = 0; vector && i < inner->pattern.size; i++) vector[inner->unknowns[i]] = own[i] / largest;
    }
    return keel_arena_check(basis->arena, err);
}

static keel_status add_part(keel_dynamics *dynamics, const keel_synthesis *synthesis, int element,
                            keel_buffer *basis, keel_error *err)
{
    interior inner = {keel_arena_child(basis->arena), dynamics->statics};
    KEEL_TRY(extract_interior(dynamics, synthesis, element, &inner, err));
    if (inner.pattern.size > 0) {
        bool definite;
        keel_solver_settings settings = {KEEL_SOLVER_DIRECT, dynamics->statics->settings.host};
        KEEL_TRY(keel_solver_create(inner.arena, &inner.pattern, &settings, &inner.solver, err));
        KEEL_TRY(keel_solver_factor(inner.solver, inner.stiffness, &definite, err));
        if (!definite)
            return keel_fail_at(err, &synthesis->place,
                                "part %d is free to move although its junctions are held", element + 1);
        KEEL_TRY(add_constraint_modes(&inner, synthesis, basis->data, err));
        KEEL_TRY(add_normal_modes(&inner, synthesis, basis, err));
    }
    keel_arena_destroy(inner.arena);
    return KEEL_OK;
}

keel_status keel_synthesis_basis(keel_arena *arena, keel_dynamics *dynamics, const keel_synthesis *synthesis,
                                 keel_basis *out, keel_error *err)
{
    KEEL_TRY(keel_statics_assemble(dynamics->statics, err));
    KEEL_TRY(keel_dynamics_mass(dynamics, err));
    size_t size = (size_t)dynamics->statics->pattern.size;
    if ((size_t)synthesis->junction_count * size > KEEL_SYNTHESIS_MAX_ENTRIES)
        return keel_fail_at(err, &synthesis->place,
                            "the reduced model would be too large; cut where the structure is narrow");
    keel_buffer basis = {arena};
    for (size_t unknown = 0; unknown < size; unknown++) {
        double *vector = synthesis->part_of[unknown] == JUNCTION
                             ? keel_buffer_append(&basis, NULL, size * sizeof *vector)
                             : NULL;
        if (vector) vector[unknown] = 1;
    }
    KEEL_TRY(keel_arena_check(arena, err));
    for (int element = 0; element < synthesis->part_count; element++)
        KEEL_TRY(add_part(dynamics, synthesis, element, &basis, err));
    if (basis.size == 0)
        return keel_fail_at(err, &synthesis->place,
                            "the structure has no mode to keep; does it have mass, and room to move?");
    *out = (keel_basis){
        .size = (int)size, .order = (int)(basis.size / sizeof(double) / size), .vectors = basis.data};
    return KEEL_OK;
}
