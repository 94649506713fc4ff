/* Reading `copulas`. Entries that share a variable are the pairs of one vine. */
#include "problem/copulas.h"

#include "problem/vectors.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

enum { MOST = KEEL_COPULA_MOST_MEMBERS, MOST_ENTRIES = 10000 };

const keel_option keel_copula_options[] = {
    {"variables", KEEL_OPTION_LIST, NULL, "the names of two or more variables, or of a vector",
     KEEL_REQUIRED},
    {"type", KEEL_OPTION_ANY, NULL,
     "gaussian, student, gumbel, clayton, frank or independent; with `fit`, a list to choose from, or all by "
     "default"},
    {"kendall", KEEL_OPTION_ANY, NULL, "Kendall's tau of each pair; for gaussian and student, also a matrix"},
    {"theta", KEEL_OPTION_REAL, NULL, "the parameter of a gumbel, clayton or frank copula"},
    {"rho", KEEL_OPTION_ANY, NULL,
     "the correlation inside a gaussian or student copula: a number or a matrix"},
    {"dof", KEEL_OPTION_REAL, NULL, "the degrees of freedom of a student copula",
     .lower = KEEL_COPULA_LEAST_DOF, .upper = KEEL_COPULA_MOST_DOF},
    {"rotation", KEEL_OPTION_INTEGER, NULL,
     "of a gumbel or clayton copula: 180 swaps its tails, 90 reflects the first variable and 270 the second"},
    {"given", KEEL_OPTION_ANY, NULL, "in a vine, the variables on which this pair is conditional"},
    {"fit", KEEL_OPTION_ANY, NULL, "paired data to fit it to: a CSV file, or these keys",
     .fields = keel_copula_fit_options},
    {0}};

static keel_status read_member(const keel_problem *problem, const keel_value *name, size_t *variables,
                               size_t k, keel_error *err)
{
    KEEL_TRY(keel_problem_find_variable(problem, name, &variables[k], err));
    const keel_variable *variable = &problem->variables[variables[k]];
    const char *fault = NULL;
    if (keel_joint_axis_of(&(keel_joint_spec){.dimension = problem->dimension, .axes = problem->axes},
                           variables[k]) == problem->dimension)
        fault = "has no scatter; take it out of the copula";
    if (variable->is_dependent)
        fault = "is under 'correlation' too; join it to the others by copulas alone, as in a vine";
    if (variable->parent_count > 0)
        fault = "has a law that follows other variables, which already sets its dependence";
    if (variable->process)
        fault = "is a process, and processes are independent; build the dependence in a formula";
    for (size_t j = 0; j < k; j++)
        if (variables[j] == variables[k]) fault = "stands twice in this copula; name each variable once";
    return fault ? keel_fail_at(err, &name->place, "'%s' %s", name->text, fault) : KEEL_OK;
}

/* A list, of which a lone word is one. */
static size_t item_count(const keel_value *value)
{
    return value && value->type != KEEL_LIST ? 1 : keel_count(value);
}

static const keel_value *item_at(const keel_value *value, size_t index)
{
    return value->type == KEEL_LIST ? value->items[index] : value;
}

static keel_status read_members(const keel_problem *problem, keel_copula_entry *entry, keel_error *err)
{
    const keel_value *typed = keel_get(entry->keys, "variables"), *given = keel_get(entry->keys, "given");
    keel_value *names;
    KEEL_TRY(keel_vector_expand_names(problem, problem->arena, typed->items, typed->count, &names, err));
    names->place = typed->place;
    entry->size = names->count;
    entry->given_count = item_count(given);
    size_t width = entry->size + entry->given_count;
    if (entry->size < 2 || width > MOST)
        return keel_fail_at(err, &names->place, "a copula joins from 2 to %d variables, and this has %zu",
                            MOST, entry->size < 2 ? entry->size : width);
    if (entry->given_count > 0 && entry->size > 2)
        return keel_fail_at(err, &names->place,
                            "a copula with 'given' is a pair of a vine; name two variables");
    size_t *variables = KEEL_NEW(problem->arena, size_t, width);
    KEEL_TRY(keel_arena_check(problem->arena, err));
    entry->variables = variables;
    for (size_t k = 0; k < width; k++)
        KEEL_TRY(read_member(problem, k < entry->size ? names->items[k] : item_at(given, k - entry->size),
                             variables, k, err));
    return KEEL_OK;
}

static keel_status read_families(const keel_problem *problem, keel_copula_entry *entry, keel_error *err)
{
    const keel_value *type = keel_get(entry->keys, "type");
    for (size_t i = 0; i < item_count(type); i++) {
        int family;
        KEEL_TRY(keel_read_word(item_at(type, i), "type", KEEL_COPULA_FAMILIES, &problem->constants, &family,
                                err));
        entry->families |= 1U << family;
        entry->parameters.family = (keel_copula_family)family;
    }
    if (keel_get(entry->keys, "fit") || item_count(type) == 1) return KEEL_OK;
    return keel_fail_at(
        err, type ? &type->place : &entry->place,
        "give this copula one 'type', such as gumbel; or give paired data under 'fit' to choose by");
}

/* Refuses the keys that mean nothing for the families at hand. */
static keel_status check_keys(keel_copula_entry *entry, keel_error *err)
{
    enum {
        ELLIPTICAL = 1 << KEEL_COPULA_GAUSSIAN | 1 << KEEL_COPULA_STUDENT,
        LOPSIDED = 1 << KEEL_COPULA_GUMBEL | 1 << KEEL_COPULA_CLAYTON,
        ARCHIMEDEAN = LOPSIDED | 1 << KEEL_COPULA_FRANK
    };
    static const struct {
        const char *key, *remedy;
        unsigned families;
        bool is_fitted;
    } uses[] = {{"kendall", "remove it", ELLIPTICAL | ARCHIMEDEAN, true},
                {"theta", "gaussian and student copulas take 'rho' or 'kendall'", ARCHIMEDEAN, true},
                {"rho", "gumbel, clayton and frank copulas take 'theta' or 'kendall'", ELLIPTICAL, true},
                {"dof", "only a student copula has it", 1 << KEEL_COPULA_STUDENT, false},
                {"rotation", "it is symmetric, and takes a negative 'kendall' as it is", LOPSIDED, false}};
    const char *setter = keel_get(entry->keys, "fit") ? "fit" : NULL;
    for (size_t i = 0; i < sizeof uses / sizeof *uses; i++) {
        const keel_value *key = keel_get(entry->keys, uses[i].key);
        if (!key) continue;
        if (entry->families && !(entry->families & uses[i].families))
            return keel_fail_at(err, &key->key_place, "this type of copula has no '%s'; %s", key->key,
                                uses[i].remedy);
        if (uses[i].is_fitted && setter)
            return keel_fail_at(err, &key->key_place, "give '%s' or '%s', not both", setter, key->key);
        if (uses[i].is_fitted) setter = key->key;
    }
    if (!setter && entry->parameters.family != KEEL_COPULA_INDEPENDENT)
        return keel_fail_at(err, &entry->place, "this copula has no strength; give 'kendall', '%s' or 'fit'",
                            entry->families & ELLIPTICAL ? "rho" : "theta");
    int64_t rotation = keel_get_integer(entry->keys, "rotation");
    if (rotation < 0 || rotation > 270 || rotation % (entry->size > 2 ? 180 : 90) != 0)
        return keel_fail_at(err, &keel_get(entry->keys, "rotation")->place, "write a rotation of %s",
                            entry->size > 2 ? "0 or 180, as there are more than two variables"
                                            : "0, 90, 180 or 270");
    entry->parameters.rotation = (int)rotation;
    return KEEL_OK;
}

/* The entry of rho or kendall in a row and a column before it: one number for all, or rows that are whole or
 * end at the diagonal. */
static keel_status read_cell(const keel_problem *problem, const keel_value *matrix, size_t row, size_t column,
                             double *out, keel_error *err)
{
    const keel_value *cell = matrix->type == KEEL_LIST ? matrix->items[row]->items[column] : matrix;
    KEEL_TRY(keel_read_real(cell, matrix->key, &problem->constants, out, err));
    if (row == column)
        return *out == 1 ? KEEL_OK : keel_fail_at(err, &cell->place, "the diagonal holds %g; write 1", *out);
    if (!(fabs(*out) < 1))
        return keel_fail_at(err, &cell->place, "'%s' is %g; write a value above -1 and below 1", matrix->key,
                            *out);
    if (matrix->type != KEEL_LIST || matrix->items[column]->count <= row) return KEEL_OK;
    double mirrored;
    KEEL_TRY(
        keel_read_real(matrix->items[column]->items[row], matrix->key, &problem->constants, &mirrored, err));
    if (fabs(*out - mirrored) <= 1e-9) return KEEL_OK;
    return keel_fail_at(err, &cell->place,
                        "the matrix holds %g here and %g across the diagonal; make them equal", *out,
                        mirrored);
}

static keel_status read_elliptical(const keel_problem *problem, keel_copula_entry *entry, keel_error *err)
{
    size_t size = entry->size;
    const keel_value *kendall = keel_get(entry->keys, "kendall");
    const keel_value *matrix = kendall ? kendall : keel_get(entry->keys, "rho");
    bool is_matrix = matrix->type == KEEL_LIST, is_whole = matrix->count == size;
    for (size_t j = 0; is_matrix && is_whole && j < size; j++)
        is_whole = matrix->items[j]->type == KEEL_LIST &&
                   (matrix->items[j]->count == size || matrix->items[j]->count == j + 1);
    if (is_matrix && !is_whole)
        return keel_fail_at(err, &matrix->place,
                            "write '%s' as one number, or as %zu rows that are whole or end at the diagonal",
                            matrix->key, size);
    double *rho = KEEL_NEW(problem->arena, double, (size * size));
    KEEL_TRY(keel_arena_check(problem->arena, err));
    for (size_t j = 0; j < size; j++)
        for (size_t k = 0; k <= j; k++) {
            double value = 1;
            if (is_matrix || k < j) KEEL_TRY(read_cell(problem, matrix, j, k, &value, err));
            rho[j * size + k] = rho[k * size + j] =
                kendall ? keel_copula_parameter(KEEL_COPULA_GAUSSIAN, value) : value;
        }
    entry->parameters.rho = rho;
    entry->parameters.dof = keel_get_real(entry->keys, "dof");
    if (entry->parameters.family == KEEL_COPULA_STUDENT && isnan(entry->parameters.dof))
        return keel_fail_at(err, &entry->place,
                            "a student copula needs 'dof'; the fewer, the more its extremes coincide");
    return KEEL_OK;
}

static keel_status read_archimedean(const keel_problem *problem, keel_copula_entry *entry, keel_error *err)
{
    keel_copula_parameters *parameters = &entry->parameters;
    const keel_value *theta = keel_get(entry->keys, "theta"),
                     *key = theta ? theta : keel_get(entry->keys, "kendall");
    bool is_reversed = parameters->rotation % 180 != 0;
    double least =
        parameters->family == KEEL_COPULA_FRANK && entry->size == 2 ? -KEEL_COPULA_MOST_KENDALL : 0;
    double most = KEEL_COPULA_MOST_KENDALL, value = keel_value_real(theta);
    if (theta) {
        least = keel_copula_parameter(parameters->family, least);
        most = keel_copula_parameter(parameters->family, most);
    } else {
        KEEL_TRY(keel_read_real(key, "kendall", &problem->constants, &value, err));
        least = is_reversed ? -most : least;
        most = is_reversed ? 0 : most;
    }
    if (!(value >= least && value <= most)) {
        keel_error_write(err, KEEL_ERR_INPUT, &key->place,
                         "'%s' is %g; for this copula write one from %.4g to %.4g", key->key, value, least,
                         most);
        if (value < 0 && !is_reversed && least >= 0 && entry->size == 2)
            keel_error_append(
                err, ". For variables that move apart, give a negative 'kendall' with 'rotation: 90' or 270");
        return KEEL_ERR_INPUT;
    }
    parameters->theta =
        theta ? value : keel_copula_parameter(parameters->family, is_reversed ? -value : value);
    return KEEL_OK;
}

/* Data on three or more variables with no type are fitted pair by pair, as a D-vine in the order of the
 * names. */
static keel_status add_fitted_vine(keel_arena *arena, const keel_copula_entry *whole, keel_buffer *entries,
                                   keel_error *err)
{
    for (size_t between = 0; between + 2 <= whole->size; between++)
        for (size_t first = 0; first + between + 2 <= whole->size; first++) {
            size_t *variables = KEEL_NEW(arena, size_t, between + 2);
            const double **data = KEEL_NEW(arena, const double *, between + 2);
            KEEL_TRY(keel_arena_check(arena, err));
            for (size_t k = 0; k < between + 2; k++) {
                size_t source = first + (k == 0 ? 0 : k == 1 ? between + 1 : k - 1);
                variables[k] = whole->variables[source];
                data[k] = whole->data[source];
            }
            keel_copula_entry pair = *whole;
            pair.size = 2;
            pair.given_count = between;
            pair.variables = variables;
            pair.data = data;
            keel_buffer_append(entries, &pair, sizeof pair);
        }
    return KEEL_OK;
}

static keel_status read_entry(const keel_problem *problem, const keel_value *item, keel_buffer *entries,
                              keel_error *err)
{
    keel_value *keys;
    KEEL_TRY(keel_expect(item, KEEL_MAP, "copula",
                         "{variables: [a, b], type: gumbel, kendall: 0.5} or the like", err));
    KEEL_TRY(keel_options_read(problem->arena, item, keel_copula_options, "a copula", &problem->constants,
                               &keys, err));
    keel_copula_entry entry = {.keys = keys, .place = item->place};
    KEEL_TRY(read_members(problem, &entry, err));
    entry.parameters.size = entry.size;
    KEEL_TRY(read_families(problem, &entry, err));
    KEEL_TRY(check_keys(&entry, err));
    if (keel_get(keys, "fit"))
        KEEL_TRY(keel_copula_entry_read_data(problem, &entry, err));
    else if (entry.parameters.family <= KEEL_COPULA_STUDENT)
        KEEL_TRY(read_elliptical(problem, &entry, err));
    else if (entry.parameters.family != KEEL_COPULA_INDEPENDENT)
        KEEL_TRY(read_archimedean(problem, &entry, err));
    if (entry.data && !entry.families)
        KEEL_TRY(add_fitted_vine(problem->arena, &entry, entries, err));
    else
        keel_buffer_append(entries, &entry, sizeof entry);
    if (entries->size / sizeof entry > MOST_ENTRIES)
        return keel_fail_at(err, &item->place, "a study may have at most %d copulas", MOST_ENTRIES);
    return keel_arena_check(problem->arena, err);
}

static void describe(const keel_problem *problem, const keel_copula_entry *entry, keel_value *out)
{
    const keel_copula_parameters *parameters = &entry->parameters;
    keel_copula_family family = parameters->family;
    for (size_t k = 0; k < entry->size + entry->given_count; k++)
        keel_set_text(keel_list(out, k < entry->size ? "variables" : "given"), NULL,
                      problem->variables[entry->variables[k]].name);
    keel_set_text(out, "type", keel_copula_label(problem->arena, family, 0));
    if (parameters->rotation) keel_set_integer(out, "rotation", parameters->rotation);
    bool is_elliptical = family <= KEEL_COPULA_STUDENT;
    double value = is_elliptical ? parameters->rho[1] : parameters->theta;
    if (is_elliptical && entry->size > 2) {
        keel_set_reals(out, "rho", parameters->rho, entry->size, entry->size);
    } else if (family != KEEL_COPULA_INDEPENDENT) {
        keel_set_real(out, "kendall",
                      (parameters->rotation % 180 ? -1 : 1) * keel_copula_kendall(family, value));
        keel_set_real(out, is_elliptical ? "rho" : "theta", value);
    }
    if (family == KEEL_COPULA_STUDENT) keel_set_real(out, "dof", parameters->dof);
    if (entry->fit) keel_set_copy(out, "fit", entry->fit);
}

/* The entries that share variables, directly or through others, and those variables. */
typedef struct {
    size_t size, entry_count;
    size_t variables[MOST];
    const keel_copula_entry **entries;
} entry_group;

static size_t position_in(const entry_group *group, size_t variable)
{
    size_t k = 0;
    while (k < group->size && group->variables[k] != variable) k++;
    return k;
}

/* Grows a group from its first entry. `is_taken` is by entry, and `is_member` by variable. */
static keel_status gather(const keel_copula_entry *entries, size_t count, bool *is_taken, bool *is_member,
                          entry_group *group, keel_error *err)
{
    for (size_t before = SIZE_MAX; before != group->size;) {
        before = group->size;
        for (size_t i = 0; i < count; i++) {
            const keel_copula_entry *entry = &entries[i];
            size_t width = entry->size + entry->given_count;
            bool shares = group->size == 0;
            for (size_t k = 0; !is_taken[i] && k < width; k++) shares |= is_member[entry->variables[k]];
            if (is_taken[i] || !shares) continue;
            is_taken[i] = true;
            group->entries[group->entry_count++] = entry;
            for (size_t k = 0; k < width; k++) {
                if (is_member[entry->variables[k]]) continue;
                if (group->size == MOST)
                    return keel_fail_at(err, &entry->place, "a vine joins at most %d variables", MOST);
                is_member[entry->variables[k]] = true;
                group->variables[group->size++] = entry->variables[k];
            }
        }
    }
    return KEEL_OK;
}

static keel_status create_vine(const keel_problem *problem, const entry_group *group, keel_joint_copula *out,
                               keel_error *err)
{
    keel_arena *arena = problem->arena;
    keel_vine_pair *pairs = KEEL_NEW(arena, keel_vine_pair, group->entry_count);
    size_t *order = KEEL_NEW(arena, size_t, group->size);
    const char *names[MOST];
    for (size_t k = 0; k < group->size; k++) names[k] = problem->variables[group->variables[k]].name;
    for (size_t i = 0; i < group->entry_count; i++) {
        const keel_copula_entry *entry = group->entries[i];
        if (entry->size > 2)
            return keel_fail_at(
                err, &entry->place,
                "this copula shares a variable with another, which only pairs may do; write it as "
                "the pairs of a vine");
        size_t *members = KEEL_NEW(arena, size_t, 2 + entry->given_count);
        KEEL_TRY(keel_arena_check(arena, err));
        for (size_t k = 0; k < 2 + entry->given_count; k++)
            members[k] = position_in(group, entry->variables[k]);
        pairs[i] = (keel_vine_pair){
            {members[0], members[1]}, entry->given_count, members + 2, entry->copula, entry->place};
    }
    KEEL_TRY(
        keel_vine_create(arena, group->size, names, group->entry_count, pairs, order, &out->copula, err));
    for (size_t k = 0; k < group->size; k++) order[k] = group->variables[order[k]];
    out->variables = order;
    return KEEL_OK;
}

static keel_status join_entries(keel_problem *problem, const keel_copula_entry *entries, size_t count,
                                keel_error *err)
{
    keel_arena *arena = problem->arena;
    keel_joint_copula *copulas = KEEL_NEW(arena, keel_joint_copula, count);
    const keel_copula_entry **members = KEEL_NEW(arena, const keel_copula_entry *, count);
    bool *is_taken = KEEL_NEW(arena, bool, count),
         *is_member = KEEL_NEW(arena, bool, problem->variable_count);
    KEEL_TRY(keel_arena_check(arena, err));
    problem->copulas = copulas;
    for (size_t i = 0; i < count; i++) {
        if (is_taken[i]) continue;
        entry_group group = {.entries = members};
        KEEL_TRY(gather(entries + i, count - i, is_taken + i, is_member, &group, err));
        keel_joint_copula *own = &copulas[problem->copula_count++];
        *own = (keel_joint_copula){entries[i].copula, entries[i].variables};
        if (group.entry_count > 1 || entries[i].given_count > 0)
            KEEL_TRY(create_vine(problem, &group, own, err));
    }
    return KEEL_OK;
}

keel_status keel_draft_read_copulas(keel_problem_draft *draft, keel_error *err)
{
    keel_problem *problem = draft->problem;
    const keel_value *section = keel_get(draft->source->sections, "copulas");
    if (!section || section->type == KEEL_NULL) return KEEL_OK;
    keel_buffer list = {.arena = problem->arena};
    for (size_t i = 0; i < item_count(section); i++)
        KEEL_TRY(read_entry(problem, item_at(section, i), &list, err));
    keel_copula_entry *entries = list.data;
    size_t count = list.size / sizeof *entries;
    for (size_t tree = 0; tree < MOST; tree++)
        for (size_t i = 0; i < count; i++) {
            keel_copula_entry *entry = &entries[i];
            if (entry->given_count != tree) continue;
            if (entry->data) KEEL_TRY(keel_copula_entry_fit(draft, entries, count, entry, err));
            KEEL_TRY(
                keel_copula_create(problem->arena, &entry->parameters, &entry->place, &entry->copula, err));
        }
    problem->names->copulas = keel_value_create(problem->arena, KEEL_LIST);
    for (size_t i = 0; i < count; i++)
        describe(problem, &entries[i], keel_set(problem->names->copulas, NULL, KEEL_MAP));
    return join_entries(problem, entries, count, err);
}
