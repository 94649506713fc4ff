#include "mechanics/models/finite_element/paths.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"

/* What is asked of a stage: a case on top of a preload, or in place of the step before it. */
typedef struct {
    size_t load_case, preload;
    bool seeks_collapse; /* in this stage or in a later one */
    double target;
} request;

struct keel_followed {
    request asked;
    keel_stage stage;
    keel_path_end end;
    keel_followed *next;
};

keel_status keel_paths_move(keel_paths *paths, bool wants_gradients, keel_error *err)
{
    keel_arena *owner = paths->statics->arena;
    keel_arena_destroy(paths->arena);
    paths->arena = keel_arena_child(owner);
    paths->followed = NULL;
    const keel_body *body = paths->statics->body;
    paths->point = keel_copy(paths->arena, body->point, body->input_count, sizeof *body->point);
    paths->keeps_states = wants_gradients;
    if (!paths->reader.op) {
        KEEL_TRY(keel_newton_create(owner, paths->statics, &paths->newton, err));
        KEEL_TRY(keel_path_reader_create(owner, keel_newton_operator(paths->newton), &paths->reader, err));
    }
    if (wants_gradients && !paths->adjoint)
        KEEL_TRY(keel_adjoint_create(owner, paths->reader.op, &paths->adjoint, err));
    return keel_nonlinear_move(paths->reader.op, err);
}

bool keel_paths_are_current(const keel_paths *paths)
{
    const keel_body *body = paths->statics->body;
    return paths->followed &&
           (body->input_count == 0 || (paths->point && memcmp(paths->point, body->point,
                                                              body->input_count * sizeof *body->point) == 0));
}

static keel_path path_for(const keel_paths *paths, bool seeks_collapse)
{
    return (keel_path){.newton = paths->newton,
                       .arena = paths->arena,
                       .keeps_states = paths->keeps_states,
                       .seeks_collapse = seeks_collapse};
}

static const keel_followed *find(const keel_paths *paths, request asked)
{
    for (const keel_followed *known = paths->followed; known; known = known->next)
        if (known->asked.load_case == asked.load_case && known->asked.preload == asked.preload &&
            known->asked.seeks_collapse == asked.seeks_collapse && known->asked.target == asked.target)
            return known;
    return NULL;
}

/* NOLINTNEXTLINE(misc-no-recursion): as deep as there are steps */
static keel_status follow(keel_paths *paths, request asked, const keel_followed **out, keel_error *err)
{
    const keel_structure *structure = paths->statics->body->structure;
    *out = find(paths, asked);
    if (*out) return KEEL_OK;
    size_t earlier =
        asked.preload != KEEL_NONE ? asked.preload : keel_structure_step_before(structure, asked.load_case);
    if (earlier != KEEL_NONE) {
        KEEL_TRY(follow(paths,
                        (request){.load_case = earlier,
                                  .preload = KEEL_NONE,
                                  .seeks_collapse = asked.seeks_collapse,
                                  .target = 1},
                        out, err));
        if ((*out)->end.ending != KEEL_PATH_REACHED) return KEEL_OK;
    }
    keel_equilibrium *from = *out ? (*out)->end.low : NULL;
    keel_followed *made = KEEL_NEW(paths->arena, keel_followed, 1);
    double *held = KEEL_NEW(paths->arena, double, structure->case_count),
           *rates = KEEL_NEW(paths->arena, double, structure->case_count);
    KEEL_TRY(keel_arena_check(paths->arena, err));
    if (from) held[earlier] = 1;
    if (from && asked.preload == KEEL_NONE) rates[earlier] = -1;
    rates[asked.load_case] += 1;
    *made = (keel_followed){.asked = asked, .stage = {.held = held, .rates = rates}, .next = paths->followed};
    keel_path path = path_for(paths, asked.seeks_collapse);
    keel_error cause;
    keel_status status = keel_path_follow(&path, from, &made->stage, asked.target, &made->end, &cause);
    if (status != KEEL_OK)
        return keel_fail(err, status, "under load case '%s', %s", structure->case_names[asked.load_case],
                         cause.message);
    *out = paths->followed = made;
    return KEEL_OK;
}

keel_status keel_paths_end(keel_paths *paths, const keel_output *output, const keel_path_end **out,
                           bool *is_own, keel_error *err)
{
    bool collapses = output->kind == KEEL_OUTPUT_COLLAPSE;
    request asked = {.load_case = output->load_case,
                     .preload = output->preload,
                     .seeks_collapse = collapses,
                     .target = collapses ? INFINITY : 1};
    const keel_followed *followed;
    KEEL_TRY(follow(paths, asked, &followed, err));
    *out = &followed->end;
    *is_own = followed == find(paths, asked);
    return KEEL_OK;
}

keel_status keel_paths_output(keel_paths *paths, keel_recovery *recovery, double *value, double *gradient,
                              keel_error *err)
{
    const keel_path_end *end;
    bool is_own;
    KEEL_TRY(keel_paths_end(paths, recovery->output, &end, &is_own, err));
    *value = keel_path_value(&paths->reader, recovery, end->low);
    if (end->ending != KEEL_PATH_REACHED && !isnan(*value)) *value = copysign(INFINITY, *value);
    if (!gradient || !isfinite(*value)) return KEEL_OK;
    keel_path path = path_for(paths, false);
    keel_path_seed seed;
    KEEL_TRY(keel_path_seed_output(paths->arena, &paths->reader, paths->adjoint, recovery, end->low, &seed,
                                   gradient, err));
    return keel_path_gradient(&path, paths->adjoint, &seed, 1, gradient, err);
}

static keel_status collapse_value(keel_paths *paths, const keel_output *output, const keel_path_end **end,
                                  double *value, keel_error *err)
{
    bool is_own;
    KEEL_TRY(keel_paths_end(paths, output, end, &is_own, err));
    *value = is_own ? (*end)->multiple : (*end)->multiple - 1;
    return KEEL_OK;
}

static keel_status move_to(keel_paths *paths, const double *point, bool wants_gradients, keel_error *err)
{
    KEEL_TRY(keel_statics_move(paths->statics, point, err));
    return keel_paths_move(paths, wants_gradients, err);
}

/* The size by which an input is stepped: its own, but for a term of a field, and for a shift about zero. */
static double input_scale(const keel_body *body, const double *point, size_t input)
{
    static const double IMPERFECTION = 1e-3; /* of the size of the structure */
    const keel_structure *structure = body->structure;
    for (const keel_structure_field *field = structure->fields;
         field < structure->fields + structure->field_count; field++)
        for (size_t k = 0; k < field->term_count; k++)
            if (field->normals[k].input == (int)input) return 4;
    double most = 0;
    for (const keel_shift *shift = structure->shifts; shift < structure->shifts + structure->shift_count;
         shift++)
        if (shift->input == (int)input) most = fmax(most, fabs(shift->factor));
    return point[input] != 0 ? fabs(point[input]) : (most > 0 ? IMPERFECTION * body->extent / most : 1);
}

/* Where yielding sets off a bifurcation the tangent jumps, and no equation has the multiple as its root. */
static keel_status difference_collapse(keel_paths *paths, const keel_output *output, double *gradient,
                                       keel_error *err)
{
    static const double STEP = 5e-3; /* the multiple is located to 1e-5 */
    keel_body *body = paths->statics->body;
    double *point = keel_copy(paths->statics->arena, body->point, body->input_count, sizeof *point);
    keel_status status = keel_arena_check(paths->statics->arena, err);
    for (size_t input = 0; status == KEEL_OK && input < body->input_count; input++) {
        double centre = point[input], step = STEP * input_scale(body, point, input), value = 0;
        for (int side = -1; status == KEEL_OK && side <= 1; side += 2) {
            point[input] = centre + side * step;
            status = move_to(paths, point, false, err);
            if (status == KEEL_OK)
                status = collapse_value(paths, output, &(const keel_path_end *){NULL}, &value, err);
            gradient[input] += side * value / (2 * step);
        }
        point[input] = centre;
    }
    if (status == KEEL_OK) status = move_to(paths, point, true, err);
    keel_free(point);
    return status;
}

keel_status keel_paths_collapse(keel_paths *paths, const keel_output *output, double *value, double *gradient,
                                keel_error *err)
{
    const keel_path_end *end;
    KEEL_TRY(collapse_value(paths, output, &end, value, err));
    if (!gradient) return KEEL_OK;
    if (!keel_path_end_is_smooth(end)) return difference_collapse(paths, output, gradient, err);
    keel_path path = path_for(paths, true);
    return keel_path_end_gradient(&path, paths->adjoint, end, gradient, err);
}

void keel_paths_mechanism(keel_paths *paths, const keel_output *output, double *scores)
{
    const keel_path_end *end;
    if (keel_paths_end(paths, output, &end, &(bool){false}, &(keel_error){0}) == KEEL_OK)
        keel_mechanism_scores(paths->reader.op, end, scores);
}
