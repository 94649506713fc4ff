/* The modes of a structure on a fixed basis R, with the added mass R' L H^-1 L' R of a fluid. */
#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "mechanics/models/fluid/coupled.h"
#include "numeric/dense.h"

/* A change of volume under this share of the wet area, or an eigenvalue under this share of the first, is
 * rounding. */
static const double NO_VOLUME = 1e-10, NEGLIGIBLE = 1e-12;

struct keel_reduced {
    keel_arena *arena;
    keel_statics *statics;
    keel_projection *projection;
    size_t order;
    double *added_mass;   /* of a unit density */
    size_t allowed_order; /* of the motions that keep the volume of every sealed cavity */
    double *allowed;      /* NULL, or those motions */
};

/* out = R' L pressures */
static void press(const keel_reduced *reduced, const keel_fluid *fluid, const double *pressures, double *out)
{
    keel_statics *statics = reduced->statics;
    memset(statics->nodal, 0, statics->body->unknowns.motion_count * sizeof(double));
    keel_coupling_press(&fluid->coupling, 1, pressures, statics->nodal);
    keel_projection_weigh(reduced->projection, statics->nodal, out);
}

/* The null space of the cavities' changes of volume. */
static keel_status allow_motions(keel_reduced *reduced, const keel_fluid *fluid, double *pressures,
                                 keel_error *err)
{
    int order = (int)reduced->order;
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
        keel_projection_expand(reduced->projection, unit, reduced->statics->nodal);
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
    keel_reduced *reduced = KEEL_NEW(system->arena, keel_reduced, 1);
    KEEL_TRY(keel_arena_check(system->arena, err));
    *reduced = (keel_reduced){.arena = system->arena, .statics = statics, .order = (size_t)basis.order};
    KEEL_TRY(keel_projection_create(system->arena, statics, basis, &reduced->projection, err));
    if (system->fluid) KEEL_TRY(project_fluid(reduced, system->fluid, system->point, err));
    KEEL_TRY(keel_arena_check(system->arena, err));
    *out = reduced;
    return KEEL_OK;
}

/* matrix = N matrix N' for the allowed motions N; `work` has the matrix's size. */
static void restrict_matrix(const keel_reduced *reduced, double *matrix, double *work)
{
    int order = (int)reduced->order;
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
    KEEL_TRY(keel_projection_matrices(reduced->projection, system->dynamics, stiffness, mass, err));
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
    keel_projection_expand(reduced->projection, coordinates, reduced->statics->nodal);
    keel_structure_mode_slopes(reduced->statics->body, reduced->statics->nodal, modes->values[mode], factor,
                               gradient);
    if (!system->fluid) return;
    double added = 0;
    for (size_t row = 0; row < order; row++)
        added += coordinates[row] * keel_dot(order, reduced->added_mass + row * order, coordinates);
    keel_fluid_mass_slopes(system->fluid, system->point, factor * added, gradient);
}
