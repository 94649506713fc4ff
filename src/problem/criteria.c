/* Reading limit states, the system, the objective and the constraints. */
#include <math.h>
#include <string.h>

#include "numeric/normal.h"
#include "problem/members.h"
#include "problem/names.h"

const keel_option keel_limit_state_options[] = {
    {"g", KEEL_OPTION_FORMULA, NULL, "the formula; failure is g <= 0", KEEL_REQUIRED},
    {"target_beta", KEEL_OPTION_REAL, NULL, "its own target index, which wins over the analysis's", 0, -10,
     37},
    {"target_pf", KEEL_OPTION_REAL, NULL, "the same as a probability", KEEL_POSITIVE, 0, 0.999999},
    {0}};

/* These names become HDF5 groups and parts of result paths. */
static keel_status check_label(const keel_value *item, keel_error *err)
{
    if (item->key[0] && !strchr(item->key, '/') && strcmp(item->key, ".") != 0 && strlen(item->key) <= 200)
        return KEEL_OK;
    return keel_fail_at(err, &item->key_place,
                        "'%.200s' cannot name a result; use 1 to 200 characters, and no '/'", item->key);
}

/* `R > S` is 0 or 1, and as a limit state it could mean failure or safety. */
static keel_status refuse_comparison(const keel_problem *problem, const keel_value *formula,
                                     const keel_buffer *members, bool is_vector, keel_error *err)
{
    keel_constraint sides;
    bool compares =
        !is_vector && formula->text && keel_names_parse_inequality(problem, formula, &sides, err) == KEEL_OK;
    for (size_t k = 0; is_vector && k < members->size / sizeof(keel_expr); k++)
        compares |= keel_graph_is_comparison(problem->graph, ((const keel_expr *)members->data)[k]);
    if (!compares) return KEEL_OK;
    return keel_fail_at(
        err, &formula->place,
        "a limit state is a margin, not a comparison; write capacity - demand, so that failure is g <= 0");
}

static keel_status read_limit_state(const keel_problem *problem, const keel_value *item,
                                    const keel_value *section, keel_buffer *states, keel_error *err)
{
    KEEL_TRY(check_label(item, err));
    keel_limit_state state = {item->key, item->key_place, KEEL_NO_EXPR, NAN};
    const keel_value *formula = item;
    if (item->type == KEEL_MAP) {
        keel_value *keys;
        const char *subject = keel_format(problem->arena, "limit state '%s'", item->key);
        KEEL_TRY(keel_arena_check(problem->arena, err));
        KEEL_TRY(keel_options_read(problem->arena, item, keel_limit_state_options, subject,
                                   &problem->constants, &keys, err));
        const keel_value *target_pf = keel_get(keys, "target_pf");
        if (target_pf && keel_get(keys, "target_beta"))
            return keel_fail_at(err, &target_pf->key_place, "%s has two targets; keep one", subject);
        state.target_beta = target_pf ? keel_beta_of_pf(target_pf->real) : keel_get_real(keys, "target_beta");
        formula = keel_get(keys, "g");
    }
    keel_buffer members = {problem->arena};
    bool is_vector;
    KEEL_TRY(keel_problem_parse_members(problem, formula, &members, &is_vector, err));
    KEEL_TRY(refuse_comparison(problem, formula, &members, is_vector, err));
    size_t count = members.size / sizeof(keel_expr);
    if (states->size / sizeof state + count > KEEL_MOST_LIMIT_STATES)
        return keel_fail_at(err, &item->key_place, "a study may have at most %d limit states",
                            KEEL_MOST_LIMIT_STATES);
    for (size_t k = 0; k < count; k++) {
        state.expr = ((const keel_expr *)members.data)[k];
        if (is_vector) state.name = keel_format(problem->arena, "%s_%zu", item->key, k + 1);
        keel_buffer_append(states, &state, sizeof state);
        KEEL_TRY(keel_arena_check(problem->arena, err));
        if (is_vector && keel_get(section, state.name))
            return keel_fail_at(err, &item->key_place,
                                "'%s' is a vector, whose member '%s' is a limit state already; rename one",
                                item->key, state.name);
    }
    keel_free(members.data);
    return KEEL_OK;
}

keel_status keel_problem_find_limit_state(const keel_problem *problem, const keel_value *scalar, size_t *out,
                                          keel_error *err)
{
    KEEL_TRY(keel_expect(scalar, KEEL_TEXT, "limit state", "a name", err));
    for (*out = 0; *out < problem->limit_state_count; ++*out)
        if (!strcmp(problem->limit_states[*out].name, scalar->text)) return KEEL_OK;
    keel_suggestion suggestion = {.typed = scalar->text};
    for (size_t i = 0; i < problem->limit_state_count; i++)
        keel_suggestion_offer(&suggestion, problem->limit_states[i].name);
    keel_error_write(err, KEEL_ERR_INPUT, &scalar->place, "there is no limit state '%s'", scalar->text);
    return keel_suggestion_advise(&suggestion, err);
}

static keel_status read_cut_set(const keel_problem *problem, const keel_value *set, keel_buffer *members,
                                keel_error *err)
{
    if (set->type != KEEL_LIST || set->count == 0)
        return keel_fail_at(err, &set->place,
                            "a cut set is a list of limit states that fail together; write [[a, b], [c]]");
    size_t first = members->size / sizeof(size_t);
    for (size_t i = 0; i < set->count; i++) {
        size_t member;
        KEEL_TRY(keel_problem_find_limit_state(problem, set->items[i], &member, err));
        for (size_t j = 0; j < i; j++)
            if (((const size_t *)members->data)[first + j] == member)
                return keel_fail_at(err, &set->items[i]->place, "'%s' is twice in this cut set; remove one",
                                    set->items[i]->text);
        if (!keel_buffer_append(members, &member, sizeof member)) break;
    }
    return keel_arena_check(problem->arena, err);
}

static keel_status read_system(keel_problem *problem, const keel_value *section, keel_error *err)
{
    if (!section) return KEEL_OK;
    if (problem->limit_state_count == 0 || (section->type == KEEL_LIST && section->count == 0))
        return keel_fail_at(err, &section->place,
                            "this system has no limit states; add them, or remove 'system'");
    keel_buffer starts = {problem->arena};
    keel_buffer members = {problem->arena};
    keel_buffer_append(&starts, NULL, sizeof(size_t));
    if (section->type == KEEL_LIST) {
        for (size_t i = 0; i < section->count; i++) {
            KEEL_TRY(read_cut_set(problem, section->items[i], &members, err));
            keel_buffer_append(&starts, &(size_t){members.size / sizeof(size_t)}, sizeof(size_t));
        }
    } else {
        int is_parallel;
        KEEL_TRY(
            keel_read_word(section, "system", "series|parallel", &problem->constants, &is_parallel, err));
        for (size_t i = 0; i < problem->limit_state_count; i++) {
            keel_buffer_append(&members, &i, sizeof i);
            if (!is_parallel || i + 1 == problem->limit_state_count)
                keel_buffer_append(&starts, &(size_t){i + 1}, sizeof(size_t));
        }
    }
    problem->system = (keel_system){starts.size / sizeof(size_t) - 1, starts.data, members.data};
    return keel_arena_check(problem->arena, err);
}

double keel_system_value(const keel_system *system, const double *g, size_t stride)
{
    double least = INFINITY;
    for (size_t set = 0; set < system->set_count; set++) {
        double greatest = -INFINITY;
        for (size_t i = system->starts[set]; i < system->starts[set + 1]; i++) {
            double value = g[system->members[i] * stride];
            if (isnan(value)) return NAN;
            greatest = value > greatest ? value : greatest;
        }
        least = greatest < least ? greatest : least;
    }
    return least;
}

keel_status keel_draft_read_criteria(keel_problem_draft *draft, keel_error *err)
{
    keel_problem *problem = draft->problem;
    const keel_value *sections = draft->source->sections;
    const keel_value *states = keel_get(sections, "limit_states");
    const keel_value *inequalities = keel_get(sections, "constraints");
    keel_buffer limit_states = {problem->arena};
    keel_buffer_append(&limit_states, NULL, 0);
    keel_constraint *constraints = KEEL_NEW(problem->arena, keel_constraint, keel_count(inequalities));
    KEEL_TRY(keel_arena_check(problem->arena, err));
    problem->constraints = constraints;
    problem->constraint_count = keel_count(inequalities);

    for (size_t i = 0; i < keel_count(states); i++)
        KEEL_TRY(read_limit_state(problem, states->items[i], states, &limit_states, err));
    problem->limit_states = limit_states.data;
    problem->limit_state_count = limit_states.size / sizeof(keel_limit_state);
    KEEL_TRY(read_system(problem, keel_get(sections, "system"), err));
    if (keel_get(sections, "objective"))
        KEEL_TRY(
            keel_problem_parse(problem, keel_get(sections, "objective"), NULL, 0, &problem->objective, err));
    for (size_t i = 0; i < keel_count(inequalities); i++) {
        const keel_value *item = inequalities->items[i];
        KEEL_TRY(check_label(item, err));
        KEEL_TRY(keel_expect(item, KEEL_TEXT, item->key, "an inequality, such as h <= 3*b", err));
        constraints[i] = (keel_constraint){item->key, item->text, item->key_place};
        KEEL_TRY(keel_names_parse_inequality(problem, item, &constraints[i], err));
    }
    return KEEL_OK;
}
