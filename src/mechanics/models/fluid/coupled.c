/* The coupled displacement-pressure problem in the symmetric form of Irons (1970).
 *
 *   [K -L; 0 H] x = lambda [M 0; rho L' Q/c^2] x   has the eigenvalues of   A y = (1 / lambda) B y,
 *   A = diag(M, 0) + G H^-1 G',   B = diag(K, Q),   G = [sqrt(rho) L; Q / c],
 *
 * where y holds the displacements and a multiple of the pressures. An incompressible fluid has no pressures
 * in y, and G H^-1 G' is its added mass. No net volume may enter a sealed cavity: 1' G' y = 0. That
 * constraint is projected out, and takes the cavity's solution of zero frequency with it. */
#include "mechanics/models/fluid/coupled.h"

#include <math.h>
#include <string.h>

#include "mechanics/step/chain.h"
#include "numeric/dense.h"

/* A volume under this share of the wet area, or a constraint that others leave this share of, is rounding. */
static const double NO_VOLUME = 1e-10, DEPENDENT = 1e-12;
/* Stands for a density of zero, so that the derivative by it can be formed. */
static const double LEAST_DENSITY = 1e-100;

/* normal = G level, direction = B^-1 normal, and normal . direction is 1, or 0 between two constraints. */
typedef struct {
    double *level, *normal, *direction;
} volume_constraint;

typedef struct {
    const keel_coupled *system;
    keel_statics *statics;
    const keel_fluid *fluid;
    size_t solid_size, size, pressure_count, motion_count;
    double root_density, slowness;
    int constraint_count;
    volume_constraint constraints[KEEL_FLUID_MAX_CAVITIES];
    double *nodal, *solid, *potential, *allowed; /* room for one vector of each kind */
} coupled_pencil;

static const keel_unknowns *unknowns_of(const coupled_pencil *pencil)
{
    return &pencil->statics->body->unknowns;
}

static void to_nodal(const coupled_pencil *pencil, const double *x, double *motions)
{
    memset(motions, 0, pencil->motion_count * sizeof *motions);
    if (pencil->statics) keel_unknowns_expand(unknowns_of(pencil), x, 1, motions);
}

/* y = G potential */
static void press(const coupled_pencil *pencil, const double *potential, double *y)
{
    const keel_fluid *fluid = pencil->fluid;
    if (pencil->statics) {
        memset(pencil->nodal, 0, pencil->motion_count * sizeof(double));
        keel_coupling_press(&fluid->coupling, pencil->root_density, potential, pencil->nodal);
        keel_unknowns_reduce(unknowns_of(pencil), pencil->nodal, y, 1);
    }
    if (!fluid->is_compressible) return;
    keel_sparse_multiply(&fluid->pattern, fluid->overlap, potential, y + pencil->solid_size);
    for (size_t i = pencil->solid_size; i < pencil->size; i++) y[i] *= pencil->slowness;
}

/* potential = H^-1 G' x */
static keel_status find_potential(const coupled_pencil *pencil, const double *x, keel_error *err)
{
    const keel_fluid *fluid = pencil->fluid;
    double *volumes = pencil->potential;
    memset(volumes, 0, pencil->pressure_count * sizeof *volumes);
    if (fluid->is_compressible)
        keel_sparse_multiply(&fluid->pattern, fluid->overlap, x + pencil->solid_size, volumes);
    for (size_t i = 0; fluid->is_compressible && i < pencil->pressure_count; i++)
        volumes[i] *= pencil->slowness;
    to_nodal(pencil, x, pencil->nodal);
    keel_coupling_displace(&fluid->coupling, pencil->root_density, pencil->nodal, volumes);
    return keel_solver_solve(fluid->laplacian_solver, volumes, volumes, err);
}

/* Leaves in pencil->potential the one that goes with x, the level of each cavity included. */
static keel_status times_a(const coupled_pencil *pencil, const double *x, double *y, keel_error *err)
{
    const volume_constraint *constraints = pencil->constraints;
    double *allowed = memcpy(pencil->allowed, x, pencil->size * sizeof *x);
    for (int k = 0; k < pencil->constraint_count; k++)
        keel_axpy(pencil->size, -keel_dot(pencil->size, constraints[k].normal, allowed),
                  constraints[k].direction, allowed);
    memset(y, 0, pencil->size * sizeof *y);
    if (pencil->fluid) {
        KEEL_TRY(find_potential(pencil, allowed, err));
        press(pencil, pencil->potential, y);
    }
    if (pencil->statics) {
        keel_sparse_multiply(&pencil->statics->pattern, pencil->system->dynamics->mass, allowed,
                             pencil->solid);
        keel_axpy(pencil->solid_size, 1, pencil->solid, y);
    }
    for (int k = 0; k < pencil->constraint_count; k++) {
        double excess = keel_dot(pencil->size, constraints[k].direction, y);
        keel_axpy(pencil->size, -excess, constraints[k].normal, y);
        keel_axpy(pencil->pressure_count, -excess, constraints[k].level, pencil->potential);
    }
    return KEEL_OK;
}

static keel_status apply(void *context, keel_pencil_operation which, const double *x, double *y,
                         keel_error *err)
{
    const coupled_pencil *pencil = context;
    if (which == KEEL_TIMES_A) return times_a(pencil, x, y, err);
    size_t first = pencil->solid_size;
    if (which == KEEL_TIMES_B) {
        if (first > 0) keel_sparse_multiply(&pencil->statics->pattern, pencil->statics->stiffness, x, y);
        if (pencil->size > first)
            keel_sparse_multiply(&pencil->fluid->pattern, pencil->fluid->overlap, x + first, y + first);
        return KEEL_OK;
    }
    if (first > 0) KEEL_TRY(keel_solver_solve(pencil->statics->solver, x, y, err));
    return pencil->size > first ? keel_solver_solve(pencil->fluid->overlap_solver, x + first, y + first, err)
                                : KEEL_OK;
}

/* A cavity that no motion can change, or that shares its only moving wall with another, adds no constraint.
 */
static keel_status constrain_cavity(keel_arena *arena, coupled_pencil *pencil, int cavity, keel_error *err)
{
    size_t size = pencil->size;
    volume_constraint made = {KEEL_NEW(arena, double, pencil->pressure_count), KEEL_NEW(arena, double, size),
                              KEEL_NEW(arena, double, size)};
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < pencil->pressure_count; i++) made.level[i] = pencil->fluid->cavity_of[i] == cavity;
    press(pencil, made.level, made.normal);
    if (!pencil->fluid->is_compressible &&
        keel_norm(size, made.normal) <= NO_VOLUME * pencil->root_density * pencil->fluid->coupling.area)
        return KEEL_OK;
    KEEL_TRY(apply(pencil, KEEL_OVER_B, made.normal, made.direction, err));
    double before = keel_dot(size, made.normal, made.direction);
    for (const volume_constraint *other = pencil->constraints;
         other < pencil->constraints + pencil->constraint_count; other++) {
        double shared = keel_dot(size, made.normal, other->direction);
        keel_axpy(pencil->pressure_count, -shared, other->level, made.level);
        keel_axpy(size, -shared, other->normal, made.normal);
        keel_axpy(size, -shared, other->direction, made.direction);
    }
    double square = keel_dot(size, made.normal, made.direction);
    if (!(square > DEPENDENT * before)) return KEEL_OK;
    double scale = 1 / sqrt(square);
    for (size_t i = 0; i < pencil->pressure_count; i++) made.level[i] *= scale;
    for (size_t i = 0; i < size; i++) {
        made.normal[i] *= scale;
        made.direction[i] *= scale;
    }
    pencil->constraints[pencil->constraint_count++] = made;
    return KEEL_OK;
}

/* The matrices must be at the point already. */
static keel_status open_pencil(keel_arena *arena, const keel_coupled *system, coupled_pencil *pencil,
                               keel_error *err)
{
    const keel_fluid *fluid = system->fluid;
    *pencil = (coupled_pencil){system, system->dynamics ? system->dynamics->statics : NULL, fluid};
    if (pencil->statics) {
        pencil->solid_size = (size_t)unknowns_of(pencil)->count;
        pencil->motion_count = unknowns_of(pencil)->motion_count;
    }
    pencil->size = pencil->solid_size;
    if (fluid) {
        double density =
            keel_number(fluid->density, system->point) * keel_number(fluid->width, system->point);
        pencil->root_density = sqrt(fmax(density, LEAST_DENSITY));
        pencil->slowness = 1 / keel_number(fluid->sound_speed, system->point);
        pencil->pressure_count = (size_t)fluid->count;
        pencil->size += fluid->is_compressible ? pencil->pressure_count : 0;
    }
    pencil->nodal = KEEL_NEW(arena, double, pencil->motion_count);
    pencil->solid = KEEL_NEW(arena, double, pencil->solid_size);
    pencil->potential = KEEL_NEW(arena, double, pencil->pressure_count);
    pencil->allowed = KEEL_NEW(arena, double, pencil->size);
    KEEL_TRY(keel_arena_check(arena, err));
    for (int cavity = 0; fluid && cavity < fluid->cavity_count; cavity++)
        KEEL_TRY(constrain_cavity(arena, pencil, cavity, err));
    return KEEL_OK;
}

keel_status keel_coupled_modes(keel_arena *arena, const keel_coupled *system, int wanted,
                               keel_eigenpairs *out, keel_error *err)
{
    if (system->dynamics) {
        KEEL_TRY(keel_statics_factor(system->dynamics->statics, err));
        KEEL_TRY(keel_dynamics_mass(system->dynamics, err));
    }
    if (system->fluid) KEEL_TRY(keel_fluid_move(system->fluid, system->point, err));
    keel_arena *scratch = keel_arena_child(arena);
    coupled_pencil pencil;
    KEEL_TRY(open_pencil(scratch, system, &pencil, err));
    KEEL_TRY(keel_pencil_largest(arena, &(keel_pencil){(int)pencil.size, false, system->host, apply, &pencil},
                                 wanted, out, err));
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

/* One mode with all that follows from it. */
typedef struct {
    keel_arena *arena;
    coupled_pencil pencil;
    double eigenvalue;
    const double *pressures; /* its part of y, if the fluid is compressible */
    double *motions, *work;
} open_mode;

static keel_status take_mode(const keel_coupled *system, const keel_eigenpairs *modes, int index,
                             open_mode *mode, keel_error *err)
{
    coupled_pencil *pencil = &mode->pencil;
    KEEL_TRY(open_pencil(mode->arena, system, pencil, err));
    const double *vector = modes->vectors + (size_t)index * pencil->size;
    mode->eigenvalue = modes->values[index];
    mode->pressures = vector + pencil->solid_size;
    mode->motions = KEEL_NEW(mode->arena, double, pencil->motion_count);
    mode->work = KEEL_NEW(mode->arena, double, pencil->size + pencil->pressure_count);
    KEEL_TRY(keel_arena_check(mode->arena, err));
    to_nodal(pencil, vector, mode->motions);
    return times_a(pencil, vector, mode->work, err);
}

static double swept_volume(const open_mode *mode, const keel_coupling *coupling)
{
    size_t count = mode->pencil.pressure_count;
    memset(mode->work, 0, count * sizeof(double));
    keel_coupling_displace(coupling, 1, mode->motions, mode->work);
    return keel_dot(count, mode->pencil.potential, mode->work);
}

static double fluid_form(const open_mode *mode, const double *left, const double *matrix, const double *right)
{
    keel_sparse_multiply(&mode->pencil.fluid->pattern, matrix, right, mode->work);
    return keel_dot(mode->pencil.pressure_count, left, mode->work);
}

/* The fluid's share of y' (A - eigenvalue B) y for its present shape, in the form that is stationary in the
 * potential: 2 potential' G' y - potential' H potential - eigenvalue p' Q p. */
static keel_status shape_form(const open_mode *mode, double *laplacian, double *overlap, double *value,
                              keel_error *err)
{
    const coupled_pencil *pencil = &mode->pencil;
    keel_coupling coupling;
    KEEL_TRY(keel_fluid_assemble(pencil->fluid, laplacian, overlap, err));
    KEEL_TRY(keel_coupling_create(pencil->fluid, &coupling, err));
    *value = 2 * pencil->root_density * swept_volume(mode, &coupling) -
             fluid_form(mode, pencil->potential, laplacian, pencil->potential);
    keel_arena_destroy(coupling.arena);
    if (pencil->fluid->is_compressible)
        *value += 2 * pencil->slowness * fluid_form(mode, pencil->potential, overlap, mode->pressures) -
                  mode->eigenvalue * fluid_form(mode, mode->pressures, overlap, mode->pressures);
    return KEEL_OK;
}

static void set_input(const keel_coupled *system, int input, double value)
{
    keel_body *body = system->fluid->body;
    system->point[input] = value;
    if (body && (size_t)input < body->input_count) body->point[input] = value;
}

/* Central differences of the matrices, with the mode held: no further solution is needed. */
static keel_status shape_slopes(const keel_coupled *system, const open_mode *mode, double factor,
                                double *gradient, keel_error *err)
{
    keel_fluid *fluid = system->fluid;
    double *laplacian = KEEL_NEW(mode->arena, double, keel_sparse_entries(&fluid->pattern));
    double *overlap = KEEL_NEW(mode->arena, double, keel_sparse_entries(&fluid->pattern));
    KEEL_TRY(keel_arena_check(mode->arena, err));
    for (size_t k = 0; k < fluid->moving_count; k++) {
        int input = fluid->moving_inputs[k];
        double centre = system->point[input];
        for (int sign = -1; sign <= 1; sign += 2) {
            double value = 0;
            set_input(system, input, centre + sign * fluid->moving_steps[k]);
            keel_fluid_place(fluid, system->point);
            set_input(system, input, centre);
            KEEL_TRY(shape_form(mode, laplacian, overlap, &value, err));
            gradient[input] += factor * sign * value / (2 * fluid->moving_steps[k]);
        }
    }
    return KEEL_OK;
}

void keel_structure_mode_slopes(keel_body *body, const double *motions, double eigenvalue, double factor,
                                double *gradient)
{
    keel_form_slopes(body, &(keel_form){KEEL_MASS_MATRIX, factor, motions, motions}, gradient);
    keel_form_slopes(body, &(keel_form){KEEL_STIFFNESS, -factor * eigenvalue, motions, motions}, gradient);
}

void keel_fluid_mass_slopes(const keel_fluid *fluid, const double *point, double slope, double *gradient)
{
    if (keel_varies(fluid->density))
        gradient[fluid->density.input] += slope * keel_number(fluid->width, point);
    if (keel_varies(fluid->width)) gradient[fluid->width.input] += slope * keel_number(fluid->density, point);
}

static keel_status add_slopes(const keel_coupled *system, const open_mode *mode, double factor,
                              double *gradient, keel_error *err)
{
    const coupled_pencil *pencil = &mode->pencil;
    const keel_fluid *fluid = system->fluid;
    if (pencil->statics)
        keel_structure_mode_slopes(pencil->statics->body, mode->motions, mode->eigenvalue, factor, gradient);
    if (!fluid) return KEEL_OK;
    keel_fluid_mass_slopes(fluid, system->point,
                           factor * swept_volume(mode, &fluid->coupling) / pencil->root_density, gradient);
    if (fluid->is_compressible && keel_varies(fluid->sound_speed))
        gradient[fluid->sound_speed.input] -=
            2 * factor * pencil->slowness * pencil->slowness *
            fluid_form(mode, pencil->potential, fluid->overlap, mode->pressures);
    return fluid->moving_count > 0 ? shape_slopes(system, mode, factor, gradient, err) : KEEL_OK;
}

keel_status keel_coupled_slopes(const keel_coupled *system, const keel_eigenpairs *modes, int mode,
                                double factor, double *gradient, keel_error *err)
{
    open_mode opened = {keel_arena_child(system->arena)};
    keel_status status = take_mode(system, modes, mode, &opened, err);
    if (status == KEEL_OK) status = add_slopes(system, &opened, factor, gradient, err);
    keel_arena_destroy(opened.arena);
    return status;
}

keel_status keel_coupled_shape(const keel_coupled *system, const keel_eigenpairs *modes, int mode,
                               double *motions, double *pressures, keel_error *err)
{
    open_mode opened = {keel_arena_child(system->arena)};
    KEEL_TRY(take_mode(system, modes, mode, &opened, err));
    const coupled_pencil *pencil = &opened.pencil;
    memcpy(motions, opened.motions, pencil->motion_count * sizeof *motions);
    for (size_t i = 0; i < pencil->pressure_count; i++)
        pressures[i] = pencil->root_density * pencil->potential[i] /
                       (opened.eigenvalue * keel_number(system->fluid->width, system->point));
    keel_arena_destroy(opened.arena);
    return KEEL_OK;
}
