/* Searches for most probable target points, several at a time. */
#include "design/inverse_form.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"

/* A smooth search takes about 10 steps. */
enum { MAX_STEPS = 100, MAX_RETREATS = 8, RECENT_DIRECTIONS = 3, PATIENCE = 12 };
static const double LEAST_COSINE = 0.3; /* keeps a step short when the gradient is nearly tangent */
/* Multiples of the plain step that a secant may ask for. */
static const double SHORTEST = 0.02, LONGEST = 4;

const keel_option keel_mptp_options[] = {
    {"mptp", KEEL_OPTION_CHOICE, "secant",
     "inverse FORM: guarded secant steps, or the advanced, conjugate or hybrid mean value",
     .choices = "secant|amv|cmv|hmv"},
    {0}};

keel_mptp_rule keel_mptp_rule_of(const keel_value *options)
{
    if (keel_text_is(options, "mptp", "amv")) return KEEL_MPTP_AMV;
    if (keel_text_is(options, "mptp", "cmv")) return KEEL_MPTP_CMV;
    return keel_text_is(options, "mptp", "hmv") ? KEEL_MPTP_HMV : KEEL_MPTP_SECANT;
}

double keel_design_point_tolerance(const keel_design *design)
{
    return sqrt(design->progress->tolerance);
}

static void set_length(size_t dimension, double length, double *u)
{
    double now = keel_norm(dimension, u);
    for (size_t axis = 0; axis < dimension && now > 0; axis++) u[axis] *= length / now;
}

/* A direction without symmetry, for a point where the gradient gives none. */
static void kick(size_t dimension, double radius, double *u)
{
    for (size_t axis = 0; axis < dimension; axis++) u[axis] = 1 + 0.5 * sin((double)(3 * axis + 1));
    set_length(dimension, radius, u);
}

/* The part of the unit vector towards failure that is tangent to the sphere through u. */
static double tangent_part(size_t axis, const double *u, double length, const double *du, double slope,
                           double cosine)
{
    return -du[axis] / slope - cosine * u[axis] / length;
}

static double misalignment(size_t dimension, const double *u, const double *du)
{
    double length = keel_norm(dimension, u);
    double slope = keel_norm(dimension, du);
    if (length == 0 || slope == 0) return 0;
    double cosine = -keel_dot(dimension, u, du) / length / slope;
    double sum = 0;
    for (size_t axis = 0; axis < dimension; axis++)
        sum = hypot(sum, tangent_part(axis, u, length, du, slope, cosine));
    return length * sum;
}

double keel_sphere_step(const keel_sphere_stepper *stepper, double radius, const double *du, double *u)
{
    size_t dimension = stepper->dimension;
    double *previous = stepper->memory;
    double *relaxation = stepper->memory + dimension;
    double length = keel_norm(dimension, u);
    double slope = keel_norm(dimension, du);
    if (length == 0 || slope == 0) {
        if (slope > 0)
            keel_axpy(dimension, -radius / slope, du, u);
        else if (length == 0)
            kick(dimension, radius, u);
        else
            set_length(dimension, radius, u);
        return fabs(radius - length);
    }
    double distance = hypot(misalignment(dimension, u, du) * radius / length, radius - length);
    double cosine = -keel_dot(dimension, u, du) / length / slope;
    double along = 0;
    double squared = 0;
    for (size_t axis = 0; axis < dimension; axis++) {
        double residual = tangent_part(axis, u, length, du, slope, cosine) / fmax(cosine, LEAST_COSINE);
        along -= previous[axis] * (residual - previous[axis]);
        squared += (residual - previous[axis]) * (residual - previous[axis]);
        previous[axis] = residual;
    }
    if (*relaxation == 0)
        *relaxation = 1;
    else if (along > 0)
        *relaxation = fmax(*relaxation * fmin(along / squared, LONGEST), SHORTEST);
    else
        *relaxation *= 2;
    *relaxation = fmin(*relaxation, stepper->longest);
    /* One variable has no tangent: the sphere is two points, and the gradient tells which is lower. */
    if (cosine < 0 && dimension == 1) u[0] = -u[0];
    keel_axpy(dimension, *relaxation * length, previous, u);
    set_length(dimension, radius, u);
    return distance;
}

typedef struct {
    keel_target_point *point;
    keel_mptp_rule rule;
    double *trial, *trial_du;
    double *directions; /* the latest unit vectors towards failure, the newest first */
    double *memory;
    double lowest;
    int retreats, steps_without_gain;
    bool has_point, on_sphere, done;
} search;

static bool is_turning_back(size_t dimension, const double *directions)
{
    double product = 0;
    for (size_t axis = 0; axis < dimension; axis++) {
        double middle = directions[dimension + axis];
        product += (directions[axis] - middle) * (middle - directions[2 * dimension + axis]);
    }
    return product <= 0;
}

static void propose_mean_value(search *own, size_t dimension)
{
    const keel_target_point *point = own->point;
    double *directions = own->directions;
    memmove(directions + dimension, directions, (RECENT_DIRECTIONS - 1) * dimension * sizeof *directions);
    for (size_t axis = 0; axis < dimension; axis++) directions[axis] = -point->du[axis] / point->slope;
    memcpy(own->trial, directions, dimension * sizeof *directions);
    bool conjugate =
        own->rule == KEEL_MPTP_CMV || (own->rule == KEEL_MPTP_HMV && is_turning_back(dimension, directions));
    for (size_t age = 1; conjugate && point->iterations >= RECENT_DIRECTIONS && age < RECENT_DIRECTIONS;
         age++)
        keel_axpy(dimension, 1, directions + age * dimension, own->trial);
    set_length(dimension, point->target, own->trial);
}

static void propose(search *own, size_t dimension)
{
    const keel_target_point *point = own->point;
    if (own->rule != KEEL_MPTP_SECANT && point->slope > 0) {
        propose_mean_value(own, dimension);
        return;
    }
    memcpy(own->trial, point->u, dimension * sizeof *own->trial);
    keel_sphere_step(&(keel_sphere_stepper){dimension, own->memory, LONGEST}, point->target, point->du,
                     own->trial);
}

/* Goes half way back: along the sphere, or towards the origin if no point of the sphere is known. */
static void retreat(search *own, size_t dimension, bool undefined)
{
    keel_target_point *point = own->point;
    if (++own->retreats > MAX_RETREATS || keel_norm(dimension, own->trial) == 0) {
        own->done = true;
        point->converged = !undefined && own->on_sphere; /* no nearby point is lower: a kink, or noise */
        return;
    }
    for (size_t axis = 0; axis < dimension; axis++)
        own->trial[axis] = own->has_point ? 0.5 * (own->trial[axis] + point->u[axis]) : 0;
    if (own->on_sphere) set_length(dimension, point->target, own->trial);
    own->memory[dimension] *= 0.5;
}

static void accept(search *own, size_t dimension, double g, double tolerance)
{
    keel_target_point *point = own->point;
    bool had_sphere = own->on_sphere;
    memcpy(point->u, own->trial, dimension * sizeof *point->u);
    memcpy(point->du, own->trial_du, dimension * sizeof *point->du);
    point->g = g;
    point->slope = keel_norm(dimension, point->du);
    point->iterations++;
    own->has_point = true;
    own->retreats = 0;
    own->on_sphere = fabs(keel_norm(dimension, point->u) - point->target) <= 1e-9 * point->target;
    own->steps_without_gain = had_sphere && g >= own->lowest ? own->steps_without_gain + 1 : 0;
    if (own->steps_without_gain == 0) own->lowest = g;
    /* The hybrid rule does not ensure descent, so the guarded one takes over where it cycles. */
    if (own->rule == KEEL_MPTP_HMV && own->steps_without_gain > PATIENCE) own->rule = KEEL_MPTP_SECANT;
    bool faces_away = keel_dot(dimension, point->u, point->du) > 0;
    point->converged = own->on_sphere && misalignment(dimension, point->u, point->du) <= tolerance &&
                       (!faces_away || point->iterations > 1);
    own->done = point->converged || point->iterations >= MAX_STEPS;
    if (own->done) return;
    propose(own, dimension);
    if (faces_away && point->iterations == 1) /* a stale start, perhaps at the highest point */
        for (size_t axis = 0; axis < dimension; axis++)
            own->trial[axis] = -point->target * point->du[axis] / point->slope;
}

static bool is_no_descent(const search *own, double g)
{
    return own->rule == KEEL_MPTP_SECANT && own->on_sphere && g > own->point->g;
}

/* Asks for the trial point of each running search: with its gradient, or only where g decides on that. */
static keel_status ask(keel_design *design, const double *d, size_t count, search *searches, bool values_only,
                       keel_request *requests, keel_error *err)
{
    size_t asked = 0;
    for (size_t i = 0; i < count; i++) {
        search *own = &searches[i];
        if (own->done) continue;
        requests[asked++] = (keel_request){
            .output = own->point->state, .u = own->trial, .du = values_only ? NULL : own->trial_du};
    }
    return keel_respond(design->states, d, asked, requests, err);
}

/* With finite differences a value comes first, so that a step that is refused costs one call. */
static keel_status refuse_bad_steps(keel_design *design, const double *d, size_t count, search *searches,
                                    keel_request *requests, bool *refused, keel_error *err)
{
    KEEL_TRY(ask(design, d, count, searches, true, requests, err));
    *refused = false;
    for (size_t i = 0; i < count; i++) {
        if (searches[i].done) continue;
        double g = requests++->g;
        if (!isnan(g) && !is_no_descent(&searches[i], g)) continue;
        retreat(&searches[i], design->dimension, isnan(g));
        *refused = true;
    }
    return KEEL_OK;
}

static keel_status advance(keel_design *design, const double *d, double tolerance, size_t count,
                           search *searches, keel_request *requests, keel_error *err)
{
    for (bool refused = !design->exact; refused;)
        KEEL_TRY(refuse_bad_steps(design, d, count, searches, requests, &refused, err));
    KEEL_TRY(ask(design, d, count, searches, false, requests, err));
    for (size_t i = 0; i < count; i++) {
        if (searches[i].done) continue;
        double g = requests++->g;
        if (isnan(g) || is_no_descent(&searches[i], g))
            retreat(&searches[i], design->dimension, isnan(g));
        else
            accept(&searches[i], design->dimension, g, tolerance);
    }
    return KEEL_OK;
}

static keel_status find_design_gradients(keel_design *design, const double *d, size_t count,
                                         keel_target_point *points, keel_request *requests, keel_error *err)
{
    size_t asked = 0;
    for (size_t i = 0; i < count; i++) {
        keel_target_point *point = &points[i];
        if (!point->dd || isnan(point->g)) continue;
        if (!design->exact)
            KEEL_TRY(
                keel_responder_remember(design->states, d, point->state, point->u, point->g, point->du, err));
        requests[asked++] = (keel_request){.output = point->state, .u = point->u, .dd = point->dd};
    }
    KEEL_TRY(keel_respond(design->states, d, asked, requests, err));
    for (size_t i = 0; i < count; i++)
        if (points[i].dd && !isnan(points[i].g)) points[i].g = requests++->g;
    return KEEL_OK;
}

keel_status keel_inverse_form(keel_design *design, const double *d, keel_mptp_rule rule, double tolerance,
                              size_t count, keel_target_point *points, keel_error *err)
{
    size_t dimension = design->dimension;
    size_t room = (RECENT_DIRECTIONS + 3) * dimension + 1;
    keel_arena *scratch = keel_arena_child(design->arena);
    search *searches = KEEL_NEW(scratch, search, count);
    keel_request *requests = KEEL_NEW(scratch, keel_request, count);
    double *space = KEEL_NEW(scratch, double, (count * room));
    KEEL_TRY(keel_arena_check(scratch, err));
    for (size_t i = 0; i < count; i++, space += room) {
        searches[i] = (search){.point = &points[i],
                               .rule = rule,
                               .trial = memcpy(space, points[i].u, dimension * sizeof *space),
                               .trial_du = space + dimension,
                               .directions = space + 2 * dimension,
                               .memory = space + (RECENT_DIRECTIONS + 2) * dimension};
        if (design->is_certain[points[i].state]) points[i].target = 0;
        set_length(dimension, points[i].target, searches[i].trial);
        points[i].iterations = 0;
        points[i].converged = false;
    }
    for (size_t first = 0; first < count;) {
        if (searches[first].done)
            first++;
        else
            KEEL_TRY(advance(design, d, tolerance, count, searches, requests, err));
    }
    for (size_t i = 0; i < count; i++)
        if (!searches[i].on_sphere) points[i].g = NAN;
    KEEL_TRY(find_design_gradients(design, d, count, points, requests, err));
    keel_arena_destroy(scratch);
    return KEEL_OK;
}
