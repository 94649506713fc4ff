/* The profile of a load: a formula of the position. */
#include <math.h>
#include <string.h>

#include "mechanics/input/reader.h"

static const char *const AXES[] = {"x", "y", "z"};

typedef struct {
    keel_graph *graph;
    const keel_constants *constants;
    const char *elsewhere;
} profile_scope;

static keel_status resolve(void *context, const char *name, const keel_place *place, keel_expr *out,
                           keel_error *err)
{
    const profile_scope *scope = context;
    for (size_t axis = 0; axis < 3; axis++) {
        if (strcmp(name, AXES[axis]) != 0) continue;
        *out = keel_graph_symbol(scope->graph, axis);
        return KEEL_OK;
    }
    double value = 0;
    const keel_value word = {.type = KEEL_TEXT, .text = name, .place = *place};
    keel_status status = keel_read_real(&word, "profile", scope->constants, &value, err);
    if (status == KEEL_ERR_INPUT)
        return keel_fail_at(
            err, place, "'%s' is not x, y, z or a parameter; a profile is fixed, so put what varies in %s",
            name, scope->elsewhere);
    *out = keel_graph_constant(scope->graph, value);
    return status;
}

static void offer(void *context, keel_suggestion *suggestion)
{
    (void)context;
    for (size_t axis = 0; axis < 3; axis++) keel_suggestion_offer(suggestion, AXES[axis]);
}

keel_status keel_reader_position_formula(keel_reader *r, const keel_value *given, const char *elsewhere,
                                         keel_program **out)
{
    KEEL_TRY(keel_expect(given, KEEL_TEXT, "this", "a formula of x, y and z, in quotes if it has a comma",
                         r->err));
    profile_scope scope = {keel_graph_create(r->scratch), r->setup->constants, elsewhere};
    KEEL_TRY(keel_arena_check(r->scratch, r->err));
    keel_expr expr;
    KEEL_TRY(keel_formula_parse(scope.graph, given->text, &given->place,
                                &(keel_scope){resolve, offer, &scope}, &expr, r->err));
    return keel_program_compile(r->arena, scope.graph, &expr, 1, out, r->err);
}

keel_status keel_reader_profile(keel_reader *r, const keel_value *entry, const keel_group *members,
                                keel_program **out)
{
    const keel_value *given = keel_get(entry, "profile");
    *out = NULL;
    if (!given) return KEEL_OK;
    KEEL_TRY(keel_reader_position_formula(r, given, "the size of the load", out));
    for (size_t i = 0; i < members->node_count; i++) {
        const double *position = r->structure->mesh.points + 3 * members->nodes[i];
        if (!isfinite(keel_load_profile(&(keel_load){.profile = *out}, position)))
            return keel_fail_at(
                r->err, &given->place,
                "the profile has no finite value at [%g, %g, %g]; write one that has, wherever it acts",
                position[0], position[1], position[2]);
    }
    return KEEL_OK;
}
