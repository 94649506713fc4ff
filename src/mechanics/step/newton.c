/* The unknowns of SNES are the motions and the multiple, and its preconditioner is the exact solution of the
 * bordered system (Batoz and Dhatt, 1979). Vectors are whole on every rank, so each runs its own SNES, whose
 * callbacks are collective. */
#include "mechanics/step/newton.h"

#include <float.h>
#include <math.h>
#include <petscsnes.h>
#include <string.h>

#include "mechanics/solver/line_search.h"
#include "mechanics/solver/petsc.h"
#include "mechanics/solver/tangent.h"
#include "numeric/dense.h"

/* Of the forces that meet at the nodes. Convergence is quadratic, so the last digits cost little. */
static const double TOLERANCE = 1e-9;
enum { MOST_ITERATIONS = 20, PATIENCE = 2 }; /* the second counts setbacks */

struct keel_newton {
    keel_nonlinear *op;
    keel_tangent *tangent;
    const keel_host *host;
    size_t size;
    double *values, *skew;
    double *residual, *load_rate, *response;
    double *scales;    /* one over the root of the first diagonal, which gives all equations one unit */
    double *evaluated; /* the motions and the multiple of the last evaluation */
    bool is_valid;
    keel_equilibrium *trial;
    bool jumps; /* the trial may lie past a collapse */
    int unstable_modes;
    double force_scale;
    double factored_norm; /* of the residual where this increment's tangent was last factorised unshifted */
    double least_norm;    /* of the residuals of this solve */
    int setbacks;         /* its iterations that did not lower that */
    double shift;         /* of the diagonal in the last correction, as a share of the first one */
    double length;        /* the share of that correction that was taken */
    keel_status status;   /* of a callback, which can only tell SNES to stop */
    keel_error *err;
    SNES snes;
    Vec solution;
};

static void release(void *resource)
{
    keel_newton *newton = resource;
    if (!PetscInitializeCalled) return;
    SNESDestroy(&newton->snes);
    VecDestroy(&newton->solution);
}

keel_status keel_newton_create(keel_arena *arena, keel_statics *statics, keel_newton **out, keel_error *err)
{
    keel_newton *newton = *out = KEEL_NEW(arena, keel_newton, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_nonlinear_create(arena, statics->body, &statics->pattern, &newton->op, err));
    KEEL_TRY(keel_tangent_create(arena, &statics->pattern, &statics->settings, &newton->tangent, err));
    size_t size = newton->size = (size_t)statics->pattern.size,
           entries = keel_sparse_entries(&statics->pattern);
    newton->host = statics->settings.host;
    newton->values = KEEL_NEW(arena, double, entries);
    newton->skew = newton->op->followers ? KEEL_NEW(arena, double, entries) : NULL;
    double **vectors[] = {&newton->residual, &newton->load_rate, &newton->response, &newton->scales,
                          &newton->evaluated};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        *vectors[i] = KEEL_NEW(arena, double, size + 1);
    keel_arena_defer(arena, release, newton);
    return keel_arena_check(arena, err);
}

keel_nonlinear *keel_newton_operator(const keel_newton *newton)
{
    return newton->op;
}

static bool evaluate(keel_newton *newton, const keel_equilibrium *at, const double *before, double *after,
                     bool is_whole)
{
    return keel_nonlinear_evaluate(newton->op, &(keel_evaluation){.unknowns = at->unknowns,
                                                                  .factors = at->factors,
                                                                  .before = before,
                                                                  .after = after,
                                                                  .residual = newton->residual,
                                                                  .tangent = newton->values,
                                                                  .skew = newton->skew,
                                                                  .rates = at->stage->rates,
                                                                  .load_rate = newton->load_rate,
                                                                  .is_whole = is_whole});
}

static void set_multiple(const keel_newton *newton, keel_equilibrium *at, double multiple)
{
    at->multiple = multiple;
    for (size_t c = 0; c < newton->op->body->structure->case_count; c++)
        at->factors[c] = at->stage->held[c] + multiple * at->stage->rates[c];
}

/* Takes the trial to the motions and the multiple in `z`, unless it is there. */
static bool move_trial(keel_newton *newton, const double *z)
{
    size_t bytes = (newton->size + 1) * sizeof *z;
    if (memcmp(z, newton->evaluated, bytes) == 0) return newton->is_valid;
    memcpy(newton->evaluated, z, bytes);
    keel_equilibrium *trial = newton->trial;
    memcpy(trial->unknowns, z, newton->size * sizeof *z);
    set_multiple(newton, trial, z[newton->size]);
    newton->is_valid = keel_all_finite(newton->size + 1, z) &&
                       evaluate(newton, trial, trial->previous->state, trial->state, false);
    return newton->is_valid;
}

static PetscErrorCode compute_residual(SNES snes, Vec z, Vec f, void *context)
{
    (void)snes;
    keel_newton *newton = context;
    const PetscScalar *given;
    PetscScalar *out;
    PetscCall(VecGetArrayRead(z, &given));
    PetscCall(VecGetArrayWrite(f, &out));
    bool is_valid = move_trial(newton, given);
    for (size_t i = 0; i < newton->size; i++) out[i] = newton->scales[i] * newton->residual[i];
    out[newton->size] = is_valid ? 0 : NAN; /* the control is linear, and holds from the prediction on */
    PetscCall(VecRestoreArrayWrite(f, &out));
    return VecRestoreArrayRead(z, &given);
}

/* The tangent comes with each residual, and is factorised where it is used. */
static PetscErrorCode compute_tangent(SNES snes, Vec z, Mat matrix, Mat preconditioner, void *context)
{
    (void)snes, (void)z, (void)matrix, (void)preconditioner, (void)context;
    return 0;
}

static keel_status factor(keel_newton *newton, keel_error *err)
{
    return keel_tangent_factor(newton->tangent, newton->values, newton->skew, &newton->unstable_modes, err);
}

static double residual_norm(const keel_newton *newton)
{
    double sum = 0;
    for (size_t i = 0; i < newton->size; i++)
        sum += newton->scales[i] * newton->scales[i] * newton->residual[i] * newton->residual[i];
    return sqrt(sum);
}

/* Dear factors are kept once a stable increment has all but converged, since its tangent then hardly changes.
 */
static bool factors_serve(const keel_newton *newton)
{
    static const double NEARLY = 1e-4; /* of the forces at the nodes */
    enum { DEAR_SIZE = 1000 };
    return newton->size >= DEAR_SIZE && newton->unstable_modes == 0 && newton->setbacks == 0 &&
           newton->factored_norm <= NEARLY * newton->force_scale;
}

keel_status keel_newton_solve(keel_newton *newton, bool is_transposed, const double *right, double *solution,
                              keel_error *err)
{
    return keel_tangent_solve(newton->tangent, is_transposed, right, solution, err);
}

/* What is to be taken from the motions and the multiple. `*is_convex` is false if the energy curves down in a
 * direction that the control leaves free. */
static keel_status solve_bordered(keel_newton *newton, double *out, bool *is_convex, keel_error *err)
{
    size_t size = newton->size;
    const double *control = newton->trial->stage->control;
    if (newton->shift > 0 || !factors_serve(newton)) {
        KEEL_TRY(factor(newton, err));
        newton->factored_norm = newton->shift > 0 ? INFINITY : residual_norm(newton);
    }
    KEEL_TRY(keel_newton_solve(newton, false, newton->residual, out, err));
    out[size] = 0;
    *is_convex = newton->unstable_modes == 0;
    if (!newton->trial->is_by_work) return KEEL_OK;
    KEEL_TRY(keel_newton_solve(newton, false, newton->load_rate, newton->response, err));
    double flexibility = keel_dot(size, control, newton->response);
    *is_convex = newton->unstable_modes <= (flexibility < 0);
    out[size] = -keel_dot(size, control, out) / flexibility;
    keel_axpy(size, out[size], newton->response, out);
    return KEEL_OK;
}

static void shift_diagonal(keel_newton *newton, double shift)
{
    const keel_sparse *pattern = newton->op->pattern;
    for (int i = 0; i < pattern->size; i++)
        if (keel_sparse_holds(pattern, i))
            newton->values[keel_sparse_find(pattern, i, i)] +=
                (shift - newton->shift) / (newton->scales[i] * newton->scales[i]);
    newton->shift = shift;
}

/* Where one hinge must unload for another to turn, Newton's method cycles about a saddle. Once it has shown
 * that, the diagonal is raised until the step goes downhill (Nocedal and Wright, 2006, section 3.4). Under a
 * given load it is not, since downhill may then lie past a collapse. */
static keel_status correction(keel_newton *newton, double *out, keel_error *err)
{
    static const double LEAST_SHIFT = 1e-8, GROWTH = 4;
    /* A joint between two hinges is nearly free to turn, and so takes up the whole of a correction. */
    static const double SHORT = 0.05, JOINT_SHIFT = 1e-4;
    bool is_convex,
        descends = newton->jumps || (newton->setbacks >= PATIENCE &&
                                     (newton->trial->is_by_work || newton->trial->stage->imposes));
    double next = fmax(LEAST_SHIFT, newton->shift / GROWTH);
    newton->shift = 0;
    if (newton->length < SHORT) {
        shift_diagonal(newton, fmax(JOINT_SHIFT, GROWTH * GROWTH * next));
        next = GROWTH * newton->shift;
    }
    KEEL_TRY(solve_bordered(newton, out, &is_convex, err));
    while (descends && !is_convex && next < 1) {
        shift_diagonal(newton, next);
        KEEL_TRY(solve_bordered(newton, out, &is_convex, err));
        next *= GROWTH;
    }
    return KEEL_OK;
}

static PetscErrorCode apply_correction(PC pc, Vec f, Vec y)
{
    (void)f;
    keel_newton *newton;
    PetscScalar *out;
    PetscCall(PCShellGetContext(pc, &newton));
    double norm = residual_norm(newton);
    newton->setbacks += norm > 0.9 * newton->least_norm;
    newton->least_norm = fmin(norm, newton->least_norm);
    PetscCall(VecGetArrayWrite(y, &out));
    newton->status = correction(newton, out, newton->err);
    if (newton->status != KEEL_OK) out[newton->size] = NAN;
    return VecRestoreArrayWrite(y, &out);
}

/* A correction turns no node much farther than the increment has turned any. */
static double longest_step(const keel_newton *newton, const double *z, const double *y)
{
    static const double LEAST_TURN = 0.01;
    const size_t *motions = newton->op->body->unknowns.motions;
    double allowed = LEAST_TURN, asked = 0;
    for (size_t i = 0; i < newton->size; i++) {
        if (motions[i] == KEEL_NONE || motions[i] % KEEL_DIRECTIONS < KEEL_RX) continue;
        allowed = fmax(allowed, 2 * fabs(z[i] - newton->trial->previous->unknowns[i]));
        asked = fmax(asked, fabs(y[i]));
    }
    return asked > allowed ? allowed / asked : 1;
}

/* Along a correction the slope of the energy is its product with the residual. One that goes uphill may be on
 * its way to an unstable equilibrium, and is taken unless it makes things much worse. */
static void shorten(keel_newton *newton, const double *z, const double *y, double *w)
{
    static const double MOST_GROWTH = 5;
    enum { MOST_TRIALS = 10 };
    size_t size = newton->size;
    double norm = residual_norm(newton);
    keel_line_search search =
        keel_line_search_start(keel_dot(size, y, newton->residual), longest_step(newton, z, y));
    for (int trial = 0; trial < MOST_TRIALS; trial++) {
        newton->length = search.length;
        for (size_t i = 0; i <= size; i++) w[i] = z[i] - search.length * y[i];
        double slope = move_trial(newton, w) ? keel_dot(size, y, newton->residual) : -INFINITY;
        if (!keel_all_finite(size + 1, y) || search.length == 0) return;
        /* An element starts from its last solution, which may now be far off. */
        bool is_far = !isfinite(slope) || residual_norm(newton) > MOST_GROWTH * norm;
        if (!isfinite(slope) || (is_far && !(search.first > 0)))
            keel_nonlinear_begin(newton->op, newton->trial->previous->state, newton->trial->state);
        if (!(search.first > 0)) {
            if (!is_far) return;
            search.length = 0;
            newton->setbacks = PATIENCE;
        } else if (newton->shift > 0 && search.trials == 0 && slope > search.first / 2) {
            search.low = search.length; /* a shifted tangent is too stiff, so its step may be too short */
            search.low_slope = slope;
            search.length *= 3;
        } else if (keel_line_search_accepts(&search, slope)) {
            return;
        }
    }
}

static PetscErrorCode search_line(SNESLineSearch search, Vec z, Vec y, Vec w, PetscBool *changed_y,
                                  PetscBool *changed_w, void *context)
{
    (void)search;
    const PetscScalar *from, *step;
    PetscScalar *to;
    PetscCall(VecGetArrayRead(z, &from));
    PetscCall(VecGetArrayRead(y, &step));
    PetscCall(VecGetArrayWrite(w, &to));
    shorten(context, from, step, to);
    *changed_y = PETSC_FALSE;
    *changed_w = PETSC_TRUE;
    PetscCall(VecRestoreArrayWrite(w, &to));
    PetscCall(VecRestoreArrayRead(y, &step));
    return VecRestoreArrayRead(z, &from);
}

static PetscErrorCode create_snes(keel_newton *newton)
{
    PetscInt size = (PetscInt)newton->size + 1;
    Mat matrix;
    KSP method;
    PC preconditioner;
    SNESLineSearch search;
    PetscCall(VecCreateSeq(PETSC_COMM_SELF, size, &newton->solution));
    PetscCall(SNESCreate(PETSC_COMM_SELF, &newton->snes));
    PetscCall(SNESSetOptionsPrefix(newton->snes, "newton_"));
    PetscCall(SNESSetType(newton->snes, SNESNEWTONLS));
    PetscCall(SNESSetFunction(newton->snes, NULL, compute_residual, newton));
    PetscCall(MatCreateShell(PETSC_COMM_SELF, size, size, size, size, NULL, &matrix));
    PetscCall(SNESSetJacobian(newton->snes, matrix, matrix, compute_tangent, newton));
    PetscCall(MatDestroy(&matrix));
    PetscCall(SNESGetKSP(newton->snes, &method));
    PetscCall(KSPSetType(method, KSPPREONLY));
    PetscCall(KSPGetPC(method, &preconditioner));
    PetscCall(PCSetType(preconditioner, PCSHELL));
    PetscCall(PCShellSetContext(preconditioner, newton));
    PetscCall(PCShellSetApply(preconditioner, apply_correction));
    PetscCall(SNESGetLineSearch(newton->snes, &search));
    PetscCall(SNESLineSearchSetType(search, "basic"));
    PetscCall(SNESLineSearchSetPostCheck(search, search_line, newton));
    return SNESSetFromOptions(newton->snes);
}

static PetscErrorCode iterate(keel_newton *newton, const double *start, double tolerance, bool *converged)
{
    PetscScalar *entries;
    SNESConvergedReason reason;
    if (!newton->snes) PetscCall(create_snes(newton));
    newton->least_norm = INFINITY;
    newton->shift = newton->setbacks = 0;
    newton->length = 1;
    PetscCall(VecGetArrayWrite(newton->solution, &entries));
    memcpy(entries, start, (newton->size + 1) * sizeof *start);
    PetscCall(VecRestoreArrayWrite(newton->solution, &entries));
    PetscCall(SNESSetTolerances(newton->snes, tolerance, 0, 0, (newton->jumps ? 2 : 1) * MOST_ITERATIONS,
                                100 * MOST_ITERATIONS));
    PetscCall(SNESSolve(newton->snes, NULL, newton->solution));
    PetscCall(SNESGetConvergedReason(newton->snes, &reason));
    *converged = reason == SNES_CONVERGED_FNORM_ABS;
    return 0;
}

static keel_equilibrium *allocate(const keel_newton *newton, keel_arena *arena, keel_equilibrium *from,
                                  const keel_stage *stage)
{
    size_t cases = newton->op->body->structure->case_count;
    keel_equilibrium *made = KEEL_NEW(arena, keel_equilibrium, 1);
    double *room = KEEL_NEW(arena, double, 2 * newton->size + cases),
           *state = KEEL_NEW(arena, double, newton->op->state_size);
    if (!made || !room || !state) return NULL;
    *made = (keel_equilibrium){.stage = stage,
                               .previous = from,
                               .force_scale = from ? from->force_scale : 0,
                               .unknowns = room,
                               .direction = room + newton->size,
                               .factors = room + 2 * newton->size,
                               .state = state};
    return made;
}

void keel_equilibrium_free(keel_equilibrium *equilibrium)
{
    if (!equilibrium) return;
    keel_free(equilibrium->state);
    keel_free(equilibrium->unknowns);
    keel_free(equilibrium);
}

/* From the last evaluation: the stability of an equilibrium, and the tangent to the path there. */
static keel_status find_direction(keel_newton *newton, keel_equilibrium *at, double *control, keel_error *err)
{
    size_t size = newton->size;
    if (at->is_start || !factors_serve(newton)) KEEL_TRY(factor(newton, err));
    at->unstable_modes = newton->unstable_modes;
    KEEL_TRY(keel_newton_solve(newton, false, newton->load_rate, at->direction, err));
    double flexibility = control ? keel_dot(size, newton->load_rate, at->direction) : 0;
    for (size_t i = 0; flexibility != 0 && i < size; i++) control[i] = newton->load_rate[i] / flexibility;
    flexibility = keel_dot(size, at->stage->control, at->direction);
    at->slope = flexibility != 0 && !at->stage->imposes ? 1 / flexibility : 1;
    for (size_t i = 0; i < size; i++) at->direction[i] *= at->slope;
    return KEEL_OK;
}

static bool has_forces(const keel_structure *structure, const double *rates)
{
    for (const keel_load *load = structure->loads; load < structure->loads + structure->load_count; load++)
        if (load->load_case < structure->case_count && rates[load->load_case] != 0 &&
            !keel_load_is_thermal(load))
            return true;
    return false;
}

keel_status keel_newton_start(keel_newton *newton, keel_arena *arena, keel_equilibrium *from,
                              keel_stage *stage, keel_equilibrium **out, keel_error *err)
{
    keel_nonlinear *op = newton->op;
    keel_equilibrium *start = *out = allocate(newton, arena, from, stage);
    if (!start) return keel_arena_check(NULL, err);
    stage->control = KEEL_NEW(arena, double, newton->size);
    KEEL_TRY(keel_arena_check(arena, err));
    stage->imposes =
        keel_nonlinear_imposes(op, stage->rates) || !has_forces(op->body->structure, stage->rates);
    start->is_start = true;
    set_multiple(newton, start, 0);
    if (from) {
        memcpy(start->unknowns, from->unknowns, newton->size * sizeof(double));
        memcpy(start->state, from->state, op->state_size * sizeof(double));
    }
    double *after = KEEL_NEW(arena, double, op->state_size);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_nonlinear_begin(op, start->state, after);
    bool is_valid = evaluate(newton, start, start->state, after, false);
    keel_free(after);
    if (!is_valid)
        return keel_fail(err, KEEL_ERR_ANALYSIS, "an element cannot be evaluated where a load starts");
    if (!from) {
        keel_sparse_diagonal(op->pattern, newton->values, newton->scales);
        for (size_t i = 0; i < newton->size; i++) newton->scales[i] = 1 / sqrt(newton->scales[i]);
    }
    KEEL_TRY(find_direction(newton, start, stage->control, err));
    stage->imposes |= keel_norm(newton->size, stage->control) == 0;
    return KEEL_OK;
}

/* Of the elements on this rank's rows, where the sums are whole. */
static double force_scale(keel_newton *newton)
{
    static const double ROUNDING =
        1e-5; /* of the force of a motion on its own stiffness, over the tolerance */
    const keel_unknowns *unknowns = &newton->op->body->unknowns;
    for (size_t i = 0; i < newton->size; i++) {
        double force = unknowns->motions[i] == KEEL_NONE ? 0 : newton->op->magnitudes[unknowns->motions[i]];
        newton->response[i] =
            newton->scales[i] * force + ROUNDING * fabs(newton->evaluated[i]) / newton->scales[i];
    }
    keel_sparse_gather(newton->op->pattern, newton->response);
    return keel_norm(newton->size, newton->response);
}

static keel_status correct(keel_newton *newton, double *z, bool *converged, keel_error *err)
{
    keel_equilibrium *trial = newton->trial;
    newton->evaluated[newton->size] = NAN;
    *converged = false;
    if (!move_trial(newton, z)) return KEEL_OK;
    /* A prediction may be far off, so the scale is that of the solution. */
    for (double scale = INFINITY, own = force_scale(newton); own < scale / 4; own = force_scale(newton)) {
        newton->force_scale = scale = fmax(own, trial->previous->force_scale);
        newton->err = err;
        newton->status = KEEL_OK;
        KEEL_PETSC(iterate(newton, newton->evaluated, TOLERANCE * scale + DBL_MIN, converged), err);
        if (newton->status != KEEL_OK && newton->status != KEEL_ERR_ANALYSIS) return newton->status;
        if (!*converged || scale == trial->previous->force_scale) break;
    }
    if (*converged) trial->force_scale = fmax(trial->force_scale, force_scale(newton));
    return KEEL_OK;
}

static keel_status solve_from(keel_newton *newton, keel_arena *arena, keel_equilibrium *from, bool is_by_work,
                              const double *kick, double target, keel_equilibrium **out, keel_error *err)
{
    size_t size = newton->size;
    *out = NULL;
    KEEL_TRY(keel_petsc_start(newton->host, err));
    keel_equilibrium *trial = newton->trial = allocate(newton, arena, from, from->stage);
    if (!trial) return keel_arena_check(NULL, err);
    trial->is_by_work = is_by_work;
    newton->jumps = kick != NULL;
    newton->factored_norm = INFINITY;
    keel_nonlinear_begin(newton->op, from->state, trial->state);
    double advance = is_by_work ? target - from->work : (target - from->multiple) / from->slope,
           *z = newton->response;
    for (size_t i = 0; i < size; i++)
        z[i] = from->unknowns[i] + (kick ? kick[i] : advance * from->direction[i]);
    z[size] = is_by_work ? from->multiple + advance * from->slope : target;
    bool converged;
    KEEL_TRY(correct(newton, z, &converged, err));
    if (converged && newton->op->pattern->group)
        converged = evaluate(newton, trial, from->state, trial->state, true);
    keel_status status = converged ? find_direction(newton, trial, NULL, err) : KEEL_ERR_ANALYSIS;
    if (status != KEEL_OK || !isfinite(trial->slope)) {
        keel_equilibrium_free(trial);
        return status == KEEL_ERR_ANALYSIS ? KEEL_OK : status;
    }
    const double *control = from->stage->control;
    double done =
        from->work + keel_dot(size, control, trial->unknowns) - keel_dot(size, control, from->unknowns);
    trial->work = is_by_work || from->stage->imposes ? target : done;
    *out = trial;
    return KEEL_OK;
}

keel_status keel_newton_step(keel_newton *newton, keel_arena *arena, keel_equilibrium *from, bool is_by_work,
                             double target, keel_equilibrium **out, keel_error *err)
{
    return solve_from(newton, arena, from, is_by_work, NULL, target, out, err);
}

keel_status keel_newton_jump(keel_newton *newton, keel_arena *arena, keel_equilibrium *from,
                             const double *kick, double target, keel_equilibrium **out, keel_error *err)
{
    return solve_from(newton, arena, from, false, kick, target, out, err);
}

bool keel_newton_control_by_forces(keel_newton *newton, keel_stage *stage, keel_equilibrium *latest)
{
    keel_nonlinear *op = newton->op;
    size_t size = newton->size, length = op->body->unknowns.motion_count;
    if (!has_forces(op->body->structure, stage->rates)) return false;
    memset(op->nodal, 0, length * sizeof *op->nodal);
    for (size_t c = 0; c < op->body->structure->case_count; c++)
        if (stage->rates[c] != 0) keel_axpy(length, stage->rates[c], op->dead_loads[c], op->nodal);
    double *forces = newton->response;
    keel_unknowns_reduce(&op->body->unknowns, op->nodal, forces, 1);
    double rate = keel_dot(size, forces, latest->direction),
           done = fabs(keel_dot(size, forces, latest->unknowns));
    if (!(rate > 0 && done > 0 && latest->multiple > 0)) return false;
    for (size_t i = 0; i < size; i++) stage->control[i] = forces[i] * latest->multiple / done;
    latest->slope = done / (rate * latest->multiple);
    for (size_t i = 0; i < size; i++) latest->direction[i] *= latest->slope;
    stage->imposes = false;
    return true;
}

keel_status keel_newton_revisit(keel_newton *newton, const keel_equilibrium *at, const double **load_rate,
                                keel_error *err)
{
    keel_nonlinear *op = newton->op;
    double *after = KEEL_NEW(op->arena, double, op->state_size);
    KEEL_TRY(keel_arena_check(op->arena, err));
    keel_nonlinear_begin(op, at->state, after);
    const double *before = at->is_start || !at->previous->state ? at->state : at->previous->state;
    bool is_valid = evaluate(newton, at, before, after, true);
    keel_free(after);
    if (load_rate) *load_rate = newton->load_rate;
    return is_valid ? factor(newton, err)
                    : keel_fail(err, KEEL_ERR_ANALYSIS, "an element cannot be evaluated on its path");
}

keel_status keel_newton_softest(keel_newton *newton, double *mode, double *value, keel_error *err)
{
    enum { MOST_STEPS = 30 };
    size_t size = newton->size;
    double *force = newton->response, last = 0;
    for (int step = 0; step < MOST_STEPS; step++) {
        for (size_t i = 0; i < size; i++) force[i] = mode[i] / (newton->scales[i] * newton->scales[i]);
        KEEL_TRY(keel_newton_solve(newton, false, force, mode, err));
        double work = keel_dot(size, force, mode), square = 0;
        for (size_t i = 0; i < size; i++)
            square += mode[i] * mode[i] / (newton->scales[i] * newton->scales[i]);
        for (size_t i = 0; i < size; i++) mode[i] /= sqrt(square);
        *value = work / square;
        if (fabs(*value - last) <= 1e-8 * fabs(*value)) break;
        last = *value;
    }
    return KEEL_OK;
}
