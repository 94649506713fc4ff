/* The outputs of a diffusion, read as it goes. Between steps a reading follows the parabola through the last
 * three, whose error is of the order of that of a step. */
#include <math.h>
#include <string.h>

#include "mechanics/models/diffusion/model.h"

typedef struct {
    size_t cell;
    double shapes[KEEL_CELL_MAX_NODES];
} located_point;

typedef struct {
    const keel_diffusion_output *output;
    keel_sites sites; /* of an integral */
    located_point point;
    double from[3], to[3], time, level;
    double times[3], readings[3]; /* the latest last */
    size_t count;
    bool is_known;
} record;

struct keel_diffusion_history {
    const keel_diffusion_input *input;
    keel_diffusion *diffusion;
    keel_mesh mesh; /* at the point */
    const double *point;
    record *records;
    double *exposure; /* by unknown: 1 where a condition acts */
};

static int unknown_of(const keel_diffusion_history *h, size_t node)
{
    return h->diffusion->statics->body->unknowns.of_motion[KEEL_DIRECTIONS * node];
}

static void expose(keel_diffusion_history *h, const keel_heat *heat)
{
    for (size_t i = 0; i < heat->count; i++) {
        if (!heat->faces) {
            h->exposure[unknown_of(h, heat->targets[i])] = 1;
            continue;
        }
        int nodes[KEEL_CELL_MAX_NODES];
        size_t cell = heat->faces[i].cell;
        keel_cell_type side = keel_cell_side(h->mesh.types[cell], heat->faces[i].side, nodes);
        for (int k = 0; k < keel_cell(side)->node_count; k++)
            h->exposure[unknown_of(h, h->mesh.nodes[h->mesh.first[cell] + (size_t)nodes[k]])] = 1;
    }
}

keel_status keel_diffusion_history_create(keel_arena *arena, const keel_diffusion_input *input,
                                          keel_diffusion *diffusion, keel_diffusion_history **out,
                                          keel_error *err)
{
    keel_diffusion_history made = {.input = input,
                                   .diffusion = diffusion,
                                   .mesh = input->problem.structure.mesh,
                                   .records = KEEL_NEW(arena, record, input->output_count)};
    made.mesh.points = KEEL_NEW(arena, double, 3 * made.mesh.node_count);
    for (size_t i = 0; made.records && i < input->output_count; i++)
        made.records[i] = (record){.output = &input->outputs[i],
                                   .sites = keel_sites_create(arena, &input->outputs[i].integrand,
                                                              keel_media_site_count(diffusion->media))};
    made.exposure = KEEL_NEW(arena, double, (size_t)diffusion->statics->pattern.size);
    for (size_t k = 0; made.exposure && k < input->problem.boundary_count; k++)
        expose(&made, &input->problem.boundaries[k].heat);
    *out = keel_copy(arena, &made, 1, sizeof made);
    return keel_arena_check(arena, err);
}

static keel_status locate(const keel_diffusion_history *h, const record *own, const double position[3],
                          located_point *out, keel_error *err)
{
    double natural[3];
    if (!keel_mesh_locate(&h->mesh, position, &out->cell, natural))
        return keel_fail(
            err, KEEL_ERR_ANALYSIS,
            "output '%s' is read at [%g, %g, %g], outside the mesh; enlarge the mesh, or bound the place",
            own->output->name, position[0], position[1], position[2]);
    keel_cell_shape(h->mesh.types[out->cell], natural, out->shapes, NULL);
    return KEEL_OK;
}

static double interpolate(const keel_diffusion_history *h, const located_point *at, const double *u)
{
    double sum = 0;
    for (size_t i = h->mesh.first[at->cell]; i < h->mesh.first[at->cell + 1]; i++)
        sum += at->shapes[i - h->mesh.first[at->cell]] * u[unknown_of(h, h->mesh.nodes[i])];
    return sum;
}

static double take_over_nodes(const keel_diffusion_history *h, const keel_diffusion_output *output)
{
    const keel_diffusion *d = h->diffusion;
    double sum = 0, volume = 0, lowest = INFINITY, highest = -INFINITY;
    for (size_t i = 0; i < output->members.node_count; i++) {
        int unknown = unknown_of(h, output->members.nodes[i]);
        sum += d->volumes[unknown] * d->u[unknown];
        volume += d->volumes[unknown];
        lowest = fmin(lowest, d->u[unknown]);
        highest = fmax(highest, d->u[unknown]);
    }
    return output->take == KEEL_TAKE_MEAN ? sum / volume : output->take == KEEL_TAKE_MIN ? lowest : highest;
}

/* Whether the unknown has passed the level, from the side on which it started, at a fraction of the line. */
static keel_status has_passed(const keel_diffusion_history *h, const record *own, double fraction, bool *out,
                              keel_error *err)
{
    double position[3];
    located_point at;
    for (int axis = 0; axis < 3; axis++)
        position[axis] = own->from[axis] + fraction * (own->to[axis] - own->from[axis]);
    KEEL_TRY(locate(h, own, position, &at, err));
    *out = (interpolate(h, &at, h->diffusion->u) > own->level) !=
           (interpolate(h, &at, h->diffusion->initial) > own->level);
    return KEEL_OK;
}

/* Whether a condition acts at a position. */
static keel_status is_exposed(const keel_diffusion_history *h, const record *own, const double position[3],
                              bool *out, keel_error *err)
{
    static const double NEARLY_ALL = 0.99; /* a place on a curved boundary is not quite on its facet */
    located_point at;
    KEEL_TRY(locate(h, own, position, &at, err));
    *out = interpolate(h, &at, h->exposure) > NEARLY_ALL;
    return KEEL_OK;
}

enum { PARTS = 64 }; /* of a line, at which the front is first sought */

/* The last part of the line before the front; -1 if there is none. It is the farthest that has passed, since
 * a surface that recovers leaves the front beneath it, unless a second front may come from the far end. */
static keel_status bracket_front(const keel_diffusion_history *h, const record *own, int *out,
                                 keel_error *err)
{
    bool has_second, passed;
    KEEL_TRY(is_exposed(h, own, own->to, &has_second, err));
    *out = -1;
    for (int part = 0; part <= PARTS; part++) {
        KEEL_TRY(has_passed(h, own, (double)part / PARTS, &passed, err));
        if (passed) *out = part;
        if (!passed && has_second && (*out >= 0 || 2 * part >= PARTS)) break;
    }
    return KEEL_OK;
}

static keel_status depth_along(const keel_diffusion_history *h, const record *own, double *depth,
                               keel_error *err)
{
    enum { HALVINGS = 34 }; /* to 1e-12 of the line */
    int part;
    KEEL_TRY(bracket_front(h, own, &part, err));
    double fraction = fmax(part, 0) / PARTS;
    for (int i = 1; part >= 0 && part < PARTS && i <= HALVINGS; i++) {
        double further = fraction + ldexp(1.0 / PARTS, -i);
        bool passed;
        KEEL_TRY(has_passed(h, own, further, &passed, err));
        if (passed) fraction = further;
    }
    *depth = fraction *
             hypot(hypot(own->to[0] - own->from[0], own->to[1] - own->from[1]), own->to[2] - own->from[2]);
    return KEEL_OK;
}

/* With no line given, it is from the exposed end, or the deeper from the two. */
static keel_status find_depth(const keel_diffusion_history *h, const record *own, double *depth,
                              keel_error *err)
{
    bool from_left = true, from_right = false;
    if (!own->output->has_line) KEEL_TRY(is_exposed(h, own, own->to, &from_right, err));
    if (from_right) KEEL_TRY(is_exposed(h, own, own->from, &from_left, err));
    record back = *own;
    memcpy(back.from, own->to, sizeof back.from);
    memcpy(back.to, own->from, sizeof back.to);
    double left = 0, right = 0;
    if (from_left) KEEL_TRY(depth_along(h, own, &left, err));
    if (from_right) KEEL_TRY(depth_along(h, &back, &right, err));
    *depth = fmax(left, right);
    return KEEL_OK;
}

static keel_status read_now(const keel_diffusion_history *h, record *own, double *out, keel_error *err)
{
    const keel_diffusion_output *output = own->output;
    keel_diffusion *d = h->diffusion;
    if (output->kind == KEEL_DIFFUSION_DEPTH)
        KEEL_TRY(find_depth(h, own, out, err));
    else if (output->kind == KEEL_DIFFUSION_INTEGRAL)
        *out = keel_media_integrate(d->media, &own->sites, output->is_chosen, h->point, d->u, d->time);
    else
        *out = output->has_point ? interpolate(h, &own->point, d->u) : take_over_nodes(h, output);
    return isnan(*out) ? keel_fail(err, KEEL_ERR_ANALYSIS, "output '%s' is not a number", output->name)
                       : KEEL_OK;
}

/* Newton's divided differences of the last readings; the second is 0 until there are three. */
static void fit(const record *own, double *slope, double *bend)
{
    const double *t = own->times, *y = own->readings;
    *slope = (y[2] - y[1]) / (t[2] - t[1]);
    *bend = own->count < 3 ? 0 : (*slope - (y[1] - y[0]) / (t[1] - t[0])) / (t[2] - t[0]);
}

static double between(const record *own, double time)
{
    double slope, bend;
    fit(own, &slope, &bend);
    return own->readings[2] + (time - own->times[2]) * (slope + bend * (time - own->times[1]));
}

static double crossing_time(const record *own)
{
    enum { HALVINGS = 50 };
    double early = own->times[1], late = own->times[2];
    for (int i = 0; i < HALVINGS; i++) {
        double middle = (early + late) / 2;
        *((between(own, middle) > own->level) == (own->readings[1] > own->level) ? &early : &late) = middle;
    }
    return late;
}

/* The latest reading, or the top of the parabola if the one before it stands out from both its neighbours. */
static double latest_extreme(const record *own, double sign)
{
    const double *y = own->readings;
    if (own->count < 3 || sign * y[1] <= sign * y[0] || sign * y[1] <= sign * y[2]) return y[2];
    double slope, bend;
    fit(own, &slope, &bend);
    return between(own, (own->times[1] + own->times[2] - slope / bend) / 2);
}

static keel_status observe(const keel_diffusion_history *h, record *own, double *value, keel_error *err)
{
    const keel_diffusion_output *output = own->output;
    double time = h->diffusion->time;
    bool awaits_level = output->kind == KEEL_DIFFUSION_TIME_TO, is_due = !awaits_level && time >= own->time;
    if (own->is_known || !(is_due || awaits_level || output->is_over_time)) return KEEL_OK;
    memmove(own->times, own->times + 1, 2 * sizeof(double));
    memmove(own->readings, own->readings + 1, 2 * sizeof(double));
    own->times[2] = time;
    own->count++;
    KEEL_TRY(read_now(h, own, &own->readings[2], err));
    own->is_known = is_due;
    if (awaits_level) {
        double beyond = own->readings[2] - own->level;
        own->is_known =
            own->count == 1 ? beyond * output->direction >= 0 : beyond * (own->readings[1] - own->level) <= 0;
        *value = !own->is_known ? INFINITY : own->count == 1 ? 0 : crossing_time(own);
        return KEEL_OK;
    }
    double sign = output->over_time == KEEL_TAKE_MIN ? -1 : 1, latest = latest_extreme(own, sign);
    if (own->count == 1 || sign * latest > sign * *value) *value = latest;
    return KEEL_OK;
}

static keel_status open_record(keel_diffusion_history *h, record *own, double duration, keel_error *err)
{
    const keel_diffusion_output *output = own->output;
    own->count = 0;
    own->is_known = false;
    own->time = keel_number(output->time, h->point);
    own->level = keel_number(output->level, h->point);
    if (!(own->time >= 0 && own->time <= duration))
        return keel_fail(err, KEEL_ERR_ANALYSIS,
                         "output '%s' is read at time %g, which is not between 0 and the 'duration'",
                         output->name, own->time);
    for (int axis = 0; axis < 3; axis++) {
        own->from[axis] = keel_number(output->from[axis], h->point);
        own->to[axis] = keel_number(output->to[axis], h->point);
    }
    if (output->kind == KEEL_DIFFUSION_DEPTH && !output->has_line)
        keel_mesh_bounds(&h->mesh, own->from, own->to);
    return output->has_point ? locate(h, own, own->from, &own->point, err) : KEEL_OK;
}

keel_status keel_diffusion_history_run(keel_diffusion_history *h, const double *point, double *values,
                                       double *last, keel_error *err)
{
    /* No step is longer than a share of the duration, so that few changes of a condition can pass unseen. A
     * level that is not met within it is awaited far beyond, so that its time stays a smooth function of the
     * inputs. */
    static const double LEAST_STEPS = 16, PATIENCE = 1e4;
    const keel_diffusion_input *input = h->input;
    keel_diffusion *d = h->diffusion;
    double duration = keel_number(input->duration, point);
    if (!(duration >= 0 && isfinite(duration)))
        return keel_fail(err, KEEL_ERR_ANALYSIS, "'duration' is %g; it must be 0 or more", duration);
    h->point = point;
    KEEL_TRY(keel_diffusion_start(d, point, duration > 0 ? duration : 1, err));
    for (size_t node = 0; node < h->mesh.node_count; node++)
        keel_body_position(d->statics->body, node, h->mesh.points + 3 * node);
    for (size_t i = 0; i < input->output_count; i++) KEEL_TRY(open_record(h, &h->records[i], duration, err));
    for (;;) {
        double until = last && d->time < duration ? duration : INFINITY;
        if (last && d->time == duration) memcpy(last, d->u, (size_t)d->statics->pattern.size * sizeof *last);
        for (size_t i = 0; i < input->output_count; i++) {
            record *own = &h->records[i];
            KEEL_TRY(observe(h, own, &values[i], err));
            double end = own->output->kind == KEEL_DIFFUSION_TIME_TO ? PATIENCE * duration : own->time;
            if (!own->is_known && end > d->time) until = fmin(until, end);
        }
        if (isinf(until)) return KEEL_OK;
        double longest = input->longest_step > 0 ? input->longest_step * fmax(1, d->time / duration)
                                                 : fmax(duration, d->time) / LEAST_STEPS;
        KEEL_TRY(keel_diffusion_step(d, until - d->time < 1.01 * longest ? until : d->time + longest, err));
    }
}
