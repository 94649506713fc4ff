/* Each increment is controlled by the work of the loads, which rises through a limit point (Bathe and
 * Dvorkin, 1983). Collapse is only ever concluded from equilibria that have converged: from the slope of the
 * path, from the pivots of its tangent, or from a strain. The event is then closed in between two of them. */
#include "mechanics/step/path.h"

#include <math.h>

#include "mechanics/operator/slack.h"
#include "numeric/dense.h"

/* The error of a prediction, as a share of the load: what an increment aims at, and what is too much. */
static const double AIMED_ERROR = 0.03, MOST_ERROR = 0.2;
/* How closely an event is located, as a share of the multiple. Where the event is smooth, it is interpolated,
 * and its error is the square of the gap. */
static const double PRECISION = 1e-6, SMOOTH_GAP = 1e-3;
/* A path is level when doubling the work would add less than this share of the load; or, if it can be
 * followed no further, less than the second. */
static const double LEVEL = 1e-4, NEARLY_LEVEL = 3e-3;
/* Past a peak, the search for a higher one ends when the load has lost a fifth, or the work has doubled. */
static const double DEEPEST_DIP = 0.8, LONGEST_DIP = 2;
enum { MOST_INCREMENTS = 1000, MOST_CUTS = 14, MOST_CUTS_PAST_A_PEAK = 3, IMPOSED_INCREMENTS = 10 };

typedef struct {
    const keel_path *path;
    keel_nonlinear *op;
    keel_stage *stage;
    double target;
    keel_equilibrium *last;
    double step;
    bool has_bound;
    keel_equilibrium bound; /* the numbers of an equilibrium past an event, which is being closed in */
    keel_path_ending bound_ending;
    double bound_damage;
    int closings;
    bool has_peak, is_done;
    keel_path_end *end;
    keel_error *err;
} tracer;

static double damage_of(const tracer *t, const keel_equilibrium *at)
{
    size_t index;
    const keel_nonlinear_element *element;
    return keel_nonlinear_damage(t->op, at->state, t->path->seeks_collapse, &index, &element);
}

static bool is_rising(const keel_equilibrium *at)
{
    return at->slope > 0 && at->unstable_modes == 0;
}

/* The largest displacement over the size of the structure, or the largest rotation over a quarter turn. */
static double reach_of(const tracer *t, const double *unknowns)
{
    const keel_body *body = t->op->body;
    double most = 0, extent = body->extent > 0 ? body->extent : INFINITY;
    for (int i = 0; i < body->unknowns.count; i++)
        most = fmax(most, fabs(unknowns[i]) /
                              (body->unknowns.motions[i] % KEEL_DIRECTIONS < KEEL_RX ? extent : M_PI_2));
    return most;
}

static void drop_state(const tracer *t, keel_equilibrium *at)
{
    if (t->path->keeps_states || !at || at == t->last || at == t->end->low || at == t->end->high) return;
    keel_free(at->state);
    at->state = NULL;
}

static void advance(tracer *t, keel_equilibrium *to)
{
    t->end->last = t->last = to;
    drop_state(t, to->previous);
}

static void conclude(tracer *t, keel_path_end found)
{
    if (t->has_peak && found.multiple <= t->end->multiple && found.ending != KEEL_PATH_REACHED) return;
    found.last = t->end->last;
    *t->end = found;
    t->has_peak = true;
}

static keel_path_ending event_at(const tracer *t, const keel_equilibrium *at)
{
    if (damage_of(t, at) >= 1) return KEEL_PATH_RUPTURE;
    if (at->unstable_modes > (at->slope < 0)) return KEEL_PATH_BIFURCATION;
    return at->slope < 0 && is_rising(t->last) ? KEEL_PATH_LIMIT_POINT : KEEL_PATH_REACHED;
}

/* Where the tangents at two points about a peak meet, as a share of the way. */
static double tangents_meet(const keel_equilibrium *low, const keel_equilibrium *high)
{
    double chord = (high->multiple - low->multiple) / (high->work - low->work);
    return fmin(fmax((chord - high->slope) / (low->slope - high->slope), 0), 1);
}

/* How much more than at either point the load may be between them. */
static double peak_doubt(const keel_equilibrium *low, const keel_equilibrium *high)
{
    double rise = low->slope * (high->work - low->work), share = tangents_meet(low, high);
    return share > 0 && share < 1 ? low->multiple + share * rise - fmax(low->multiple, high->multiple)
                                  : fmin(rise, -high->slope * (high->work - low->work));
}

static bool is_closed_in(const tracer *t, const keel_equilibrium *high, keel_path_ending ending)
{
    const keel_equilibrium *low = t->last;
    double size = fabs(low->multiple), rise = low->slope * (high->work - low->work);
    if (high->work - low->work <= 1e-3 * PRECISION * high->work) return true;
    if (ending == KEEL_PATH_LIMIT_POINT) return peak_doubt(low, high) <= PRECISION * size;
    bool is_smooth = ending == KEEL_PATH_RUPTURE ||
                     (high->unstable_modes == 1 && keel_nonlinear_is_elastic(t->op, low->state));
    return rise <= (is_smooth ? SMOOTH_GAP : 10 * PRECISION) * size &&
           high->work - low->work <= 0.1 * high->work;
}

/* The share of the way to the bound at which to try next. A peak is a parabola if the chord has the mean of
 * the two slopes, and otherwise more of a kink, as where a fibre yields. */
static double closing_share(tracer *t)
{
    const keel_equilibrium *low = t->last, *high = &t->bound;
    double share = 0.5, margin = ++t->closings % 4 ? 0.002 : 0.3;
    if (t->bound_ending == KEEL_PATH_RUPTURE) {
        double damage = damage_of(t, low);
        share = (1 - damage) / (t->bound_damage - damage);
        share += share < 0.5 ? share / 10 : -(1 - share) / 10; /* so that the far end moves too */
    } else if (t->bound_ending == KEEL_PATH_LIMIT_POINT) {
        double kink = tangents_meet(low, high), parabola = low->slope / (low->slope - high->slope);
        /* A point right on a kink has no gradient, so the aim is a little to its flatter side. */
        double flatter = low->slope < -high->slope ? low->slope : high->slope,
               aside = -PRECISION / 2 * fabs(low->multiple) / (flatter * (high->work - low->work));
        share = fabs(kink - 0.5) < 0.05 ? parabola : kink + fmin(fmax(aside, -kink / 2), (1 - kink) / 2);
    }
    return fmin(fmax(share, margin), 1 - margin);
}

static void aim_inside(tracer *t)
{
    double gap = t->bound.work - t->last->work;
    t->step = is_closed_in(t, &t->bound, t->bound_ending) ? gap : closing_share(t) * gap;
}

/* An eigenvalue of the tangent passes zero. The factors are those of `high`. */
static keel_status locate_bifurcation(tracer *t, keel_path_end *found)
{
    keel_newton *newton = t->path->newton;
    size_t size = (size_t)t->op->pattern->size;
    double *mode = KEEL_NEW(t->path->arena, double, size), before, after;
    KEEL_TRY(keel_arena_check(t->path->arena, t->err));
    keel_solver_noise(0, size, mode);
    KEEL_TRY(keel_newton_softest(newton, mode, &after, t->err));
    found->mode = mode;
    if (!keel_nonlinear_is_elastic(t->op, found->high->state)) return KEEL_OK;
    KEEL_TRY(keel_newton_revisit(newton, found->low, NULL, t->err));
    KEEL_TRY(keel_newton_softest(newton, mode, &before, t->err));
    if (!(before > 0 && after < 0)) return KEEL_OK;
    found->share = before / (before - after);

    return KEEL_OK;
}

static bool has_one_sided_links(const keel_nonlinear *op)
{
    for (size_t i = 0; i < op->element_count; i++)
        if (op->elements[i].element.section->hysteresis.sense != 0) return true;
    return false;
}

/* Whether something that was slack at one equilibrium bears at a stable other, which is near it. */
static bool is_caught(const tracer *t, const keel_equilibrium *from, const keel_equilibrium *to,
                      const bool *was_slack, bool *is_slack, double *shift)
{
    static const double MOST_REACH = 0.05; /* a structure that falls farther has collapsed */
    for (int i = 0; i < t->op->pattern->size; i++) shift[i] = to->unknowns[i] - from->unknowns[i];
    if (!is_rising(to) || damage_of(t, to) >= 1 ||
        (t->op->body->structure->is_large && reach_of(t, shift) > MOST_REACH))
        return false;
    keel_nonlinear_find_slack(t->op, to->unknowns, to->factors, to->state, is_slack);
    for (size_t i = 0; i < t->op->element_count; i++)
        if (was_slack[i] && !is_slack[i]) return true;
    return false;
}

/* What seems a collapse is none if a slack brace or an open gap stops it, as when a frame leans on one of its
 * crossed ties. The path then goes on from there, at a higher load. */
static keel_status take_up_slack(tracer *t, keel_equilibrium *from, double multiple, const double *mode,
                                 bool *is_taken)
{
    static const double KICK = 1e-3, UNMOVED = 1e-6; /* of the structure's size */
    /* A frame leans at so small a load that the force in its tie may be lost in the tolerance. */
    static const double RISES[] = {1.001, 30, 1000};
    *is_taken = false;
    if (!has_one_sided_links(t->op) || (t->has_peak && multiple < t->end->multiple)) return KEEL_OK;
    size_t size = (size_t)t->op->pattern->size, count = t->op->element_count;
    bool *was_slack = KEEL_NEW(t->path->arena, bool, 2 * count);
    double *kick = KEEL_NEW(t->path->arena, double, size);
    KEEL_TRY(keel_arena_check(t->path->arena, t->err));
    if (keel_nonlinear_find_slack(t->op, from->unknowns, from->factors, from->state, was_slack) == 0)
        return KEEL_OK;
    double reach = reach_of(t, mode);
    int signs = mode == from->direction ? 1 : 2, rises = reach_of(t, from->unknowns) < UNMOVED ? 3 : 1;
    for (int attempt = 0; attempt < signs * rises && !*is_taken; attempt++) {
        double sign = attempt % signs ? -1 : 1;
        keel_equilibrium *to;
        for (size_t i = 0; i < size; i++) kick[i] = reach > 0 ? sign * KICK / reach * mode[i] : 0;
        KEEL_TRY(keel_newton_jump(t->path->newton, t->path->arena, from, kick,
                                  fmin(multiple * RISES[attempt / signs], t->target), &to, t->err));
        *is_taken = to && is_caught(t, from, to, was_slack, was_slack + count, kick);
        if (!*is_taken) {
            keel_equilibrium_free(to);
            continue;
        }
        to->work = fmax(to->work, from->work); /* only its changes count */
        advance(t, to);
        t->has_bound = t->has_peak = false;
        t->step = to->multiple / (to->slope > 0 ? to->slope : 1);
        t->is_done = to->multiple == t->target;
        if (t->is_done)
            conclude(t, (keel_path_end){.ending = KEEL_PATH_REACHED, .multiple = t->target, .low = to});
    }
    return KEEL_OK;
}

static keel_status settle_event(tracer *t, keel_equilibrium *high, keel_path_ending ending)
{
    keel_equilibrium *low = t->last;
    keel_path_end found = {.ending = ending, .low = low, .high = high};
    if (ending == KEEL_PATH_BIFURCATION) KEEL_TRY(locate_bifurcation(t, &found));
    bool is_taken = false;
    if (ending != KEEL_PATH_RUPTURE)
        KEEL_TRY(take_up_slack(t, low, fmax(low->multiple, high->multiple),
                               found.mode ? found.mode : low->direction, &is_taken));
    if (is_taken) {
        keel_equilibrium_free(high);
        return KEEL_OK;
    }
    if (ending == KEEL_PATH_RUPTURE) {
        size_t index;
        const keel_nonlinear_element *element;
        double after = keel_nonlinear_damage(t->op, high->state, t->path->seeks_collapse, &index, &element);
        double before = after * keel_nonlinear_state_entry(element, low->state, index) / high->state[index];
        found.share = before < 1 ? (1 - before) / (after - before) : 0;
        found.ratio = before < 1 ? (high->multiple - low->multiple) / (after - before) : 0;
    }
    /* The derivative of a peak, even at a kink, is the mean of the two that leaves no slope. */
    if (ending == KEEL_PATH_LIMIT_POINT) found.share = low->slope / (low->slope - high->slope);
    found.multiple = ending == KEEL_PATH_LIMIT_POINT
                         ? fmax(low->multiple, high->multiple)
                         : low->multiple + found.share * (high->multiple - low->multiple);
    conclude(t, found);
    advance(t, high);
    t->has_bound = false;
    t->is_done = ending != KEEL_PATH_LIMIT_POINT;
    t->step = high->work / 8;
    return KEEL_OK;
}

static keel_status meet_event(tracer *t, keel_equilibrium *at, keel_path_ending ending)
{
    if (is_rising(t->last) && is_closed_in(t, at, ending)) return settle_event(t, at, ending);
    t->is_done = !is_rising(t->last);
    t->bound = *at;
    t->bound_ending = ending;
    t->bound_damage = damage_of(t, at);
    t->has_bound = true;
    keel_equilibrium_free(at);
    if (!t->is_done) aim_inside(t);
    return KEEL_OK;
}

static bool is_level(const keel_equilibrium *at, double tolerance)
{
    if (at->is_start || at->stage->imposes || at->unstable_modes > 0) return false;
    double chord = (at->multiple - at->previous->multiple) / (at->work - at->previous->work);
    return fmin(at->slope, fabs(chord)) * at->work < tolerance * at->multiple;
}

static keel_status accept(tracer *t, keel_equilibrium *at, double error)
{
    /* Where no collapse is to come. Small displacements only scale a mechanism, and so may be of any size. */
    static const double MOST_REACH = 2, MOST_LINEAR_REACH = 1e4;
    static const double BOUNDLESS = 1e30; /* only loads that are zero, or on supports, come so far */
    bool is_large = t->op->body->structure->is_large;
    double taken = at->work - t->last->work;
    advance(t, at);
    if (t->has_bound && at->work >= t->bound.work - 1e-9 * taken) t->has_bound = false;
    /* Where the response is linear an increment may grow fast; elsewhere it at most doubles the work. */
    double growth = sqrt(AIMED_ERROR / fmax(error, 1e-12));
    t->step = fmin(taken * fmin(growth, error < 1e-4 ? 8 : 3), (error < 1e-4 ? 4 : 1) * at->work);
    if (t->has_bound) aim_inside(t);
    t->is_done = true;
    if (!at->is_by_work && at->multiple == t->target) {
        conclude(t, (keel_path_end){.ending = KEEL_PATH_REACHED, .multiple = t->target, .low = at});
    } else if (!t->has_bound && at->slope > 0 && is_level(at, LEVEL)) {
        bool is_taken;
        KEEL_TRY(take_up_slack(t, at, at->multiple, at->direction, &is_taken));
        if (!is_taken)
            conclude(t, (keel_path_end){.ending = KEEL_PATH_MECHANISM, .multiple = at->multiple, .low = at});
    } else if (at->multiple > BOUNDLESS && reach_of(t, at->unknowns) <= MOST_REACH) {
        conclude(t, (keel_path_end){.ending = KEEL_PATH_MECHANISM, .multiple = INFINITY, .low = at});
    } else if (t->has_peak && at->slope < 0) {
        t->is_done =
            at->multiple < DEEPEST_DIP * t->end->multiple || at->work > LONGEST_DIP * t->end->low->work;
    } else if (!isfinite(t->target) &&
               reach_of(t, at->unknowns) > (is_large ? MOST_REACH : MOST_LINEAR_REACH)) {
        if (t->has_peak) return KEEL_OK;
        return keel_fail(t->err, KEEL_ERR_ANALYSIS,
                         "the load still rises at %g times the case, where the structure has moved by more "
                         "than its size; %s",
                         at->multiple,
                         is_large ? "give its material a 'yield_stress' if it is to collapse"
                                  : "either what carries it has no 'yield_stress', or its cells lock, as "
                                    "tri3, tet4 and fully integrated ones do");
    } else {
        t->is_done = false;
    }
    return KEEL_OK;
}

/* Under imposed displacements the motions are nearly linear whatever the material does, so the number of
 * increments has a floor. */
static double prediction_error(const keel_equilibrium *at)
{
    static const double SHORT = 0.02;
    const keel_equilibrium *from = at->previous;
    if (at->stage->imposes) return 0;
    double predicted = from->multiple + from->slope * (at->work - from->work);
    /* No short increment can follow a gap that closes, and none has jumped a peak. */
    if (at->multiple > predicted && at->work - from->work <= SHORT * at->work) return 0;
    double error = fabs(at->multiple - predicted);
    /* Where the slope changes right at the start, as when concrete cracks, that at the end predicts the
     * chord. */
    if (from->is_start)
        error = fmin(error, fabs(at->multiple - from->multiple - at->slope * (at->work - from->work)));
    return error / fmax(fabs(at->multiple), fabs(from->multiple));
}

static keel_status take_increment(tracer *t, keel_equilibrium **out)
{
    static const double SLIVER = 1e-3;
    const keel_path *path = t->path;
    keel_equilibrium *from = t->last;
    if (from->stage->imposes) {
        double next = from->multiple + fmin(t->step, t->target / IMPOSED_INCREMENTS);
        t->step = next - from->multiple;
        return keel_newton_step(path->newton, path->arena, from, false,
                                next > (1 - 1e-9) * t->target ? t->target : next, out, t->err);
    }
    double to_target = is_rising(from) ? (t->target - from->multiple) / from->slope : INFINITY;
    /* Near the target the load is controlled; elsewhere the work, since the target may be out of reach. */
    bool is_near = to_target <= t->step && t->target - from->multiple <= AIMED_ERROR * t->target;
    if (to_target < t->step) t->step = to_target;
    if (is_near) {
        KEEL_TRY(keel_newton_step(path->newton, path->arena, from, false, t->target, out, t->err));
        if (*out && is_rising(*out) && (*out)->work > from->work &&
            (*out)->work - from->work < fmax(3 * to_target, 0.1 * from->work))
            return KEEL_OK;
        keel_equilibrium_free(*out);
    }
    KEEL_TRY(keel_newton_step(path->newton, path->arena, from, true, from->work + t->step, out, t->err));
    /* A sliver of a last increment would leave yielding points on their surface, where they pass for elastic
     * in a gradient, so one that ends near the target is taken again. */
    double near = t->target - SLIVER * (t->target - from->multiple);
    if (!*out || !((*out)->multiple >= near) || !is_rising(*out) || prediction_error(*out) > MOST_ERROR)
        return KEEL_OK;
    keel_equilibrium_free(*out);
    return keel_newton_step(path->newton, path->arena, from, false, t->target, out, t->err);
}

static keel_status give_up(tracer *t)
{
    if (is_level(t->last, NEARLY_LEVEL) && t->last->slope > 0)
        conclude(
            t, (keel_path_end){.ending = KEEL_PATH_MECHANISM, .multiple = t->last->multiple, .low = t->last});
    /* A path that is rising above a peak has left that peak behind, but it remains a safe answer. */
    if (t->has_peak) return KEEL_OK;
    return keel_fail(t->err, KEEL_ERR_ANALYSIS,
                     "the nonlinear solver did not converge past %g times the loads, where the structure was "
                     "still stable; this is no collapse. Look for a part that is nearly free to move, or an "
                     "element that is crushed flat",
                     t->last->multiple);
}

static keel_status trace(tracer *t)
{
    for (int increment = 0, cuts = 0; !t->is_done; increment++) {
        keel_equilibrium *at = NULL;
        if (increment == MOST_INCREMENTS || cuts > (t->last->slope < 0 ? MOST_CUTS_PAST_A_PEAK : MOST_CUTS))
            return give_up(t);
        /* The multiple cannot pass a collapse under the forces that come with imposed displacements. */
        if (cuts > 0 && t->stage->imposes &&
            keel_newton_control_by_forces(t->path->newton, t->stage, t->last))
            t->step = fmin(t->step / t->last->slope, t->last->work);
        KEEL_TRY(take_increment(t, &at));
        double error = at ? prediction_error(at) : INFINITY;
        /* At a kink a shorter increment has a smaller error, so one that stays large is a jump. */
        if (error > MOST_ERROR || (at && at->work <= t->last->work)) {
            t->step *= at ? fmin(fmax(sqrt(AIMED_ERROR / error), 0.02), 0.5) : 0.3;
            keel_equilibrium_free(at);
            cuts++;
            continue;
        }
        cuts = 0;
        keel_path_ending ending = event_at(t, at);
        KEEL_TRY(ending == KEEL_PATH_REACHED ? accept(t, at, error) : meet_event(t, at, ending));
    }
    return KEEL_OK;
}

keel_status keel_path_follow(const keel_path *path, keel_equilibrium *from, keel_stage *stage, double target,
                             keel_path_end *out, keel_error *err)
{
    /* A first increment moves the structure by no more than this share of its size. */
    static const double FIRST_REACH = 0.02;
    tracer t = {.path = path,
                .op = keel_newton_operator(path->newton),
                .stage = stage,
                .target = target,
                .end = out,
                .err = err};
    KEEL_TRY(keel_newton_start(path->newton, path->arena, from, stage, &t.last, err));
    *out = (keel_path_end){.last = t.last};
    if (!is_rising(t.last))
        return keel_fail(err, KEEL_ERR_ANALYSIS, "the structure is not stable where a load starts");
    double reach = reach_of(&t, t.last->direction);
    t.step = t.op->body->structure->is_large && reach > FIRST_REACH ? FIRST_REACH / reach : 1;
    return trace(&t);
}
