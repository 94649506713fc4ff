#include "study/vibration.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "base/text.h"
#include "mechanics/models/finite_element/model.h"
#include "probability/process.h"
#include "problem/time.h"

static bool is_in_name(char letter)
{
    return isalnum((unsigned char)letter) || letter == '_' || letter == '.' || (unsigned char)letter > 127;
}

static const char *find_name(const char *formula, const char *from, const char *name)
{
    for (const char *at = strstr(from, name); at; at = strstr(at + 1, name))
        if ((at == formula || !is_in_name(at[-1])) && !is_in_name(at[strlen(name)])) return at;
    return NULL;
}

static const char *substitute(keel_arena *arena, const char *formula, const char *name, const char *value)
{
    keel_buffer out = {.arena = arena};
    const char *from = formula;
    for (const char *at; (at = find_name(formula, from, name)); from = at + strlen(name))
        keel_buffer_print(&out, "%.*s(%s)", (int)(at - from), from, value);
    keel_buffer_print(&out, "%s", from);
    return out.data ? out.data : formula;
}

/* Such as -F, or 0.5 * F * width. */
static bool is_multiple(const char *formula, const char *name)
{
    const char *at = find_name(formula, formula, name);
    return !find_name(formula, at + 1, name) && !strpbrk(formula + 1, "+-^(<>=") && !strstr(formula, "**") &&
           !memchr(formula, '/', (size_t)(at - formula));
}

static bool has_only(const keel_value *map, const char *const *keys)
{
    size_t found = 0;
    for (; *keys; keys++) found += keel_get(map, *keys) != NULL;
    return map->type == KEEL_MAP && found == map->count;
}

/* `held` keeps what the load is at the mean of the process, and `moving` gets what it is for each unit more.
 * Returns how many of its numbers read the process, or -1 if one is no multiple of it. */
static int split_load(const keel_value *process, keel_value *held, keel_value *moving)
{
    static const char *const SIZES[] = {"force",       "moment",  "pressure",  "traction",
                                        "distributed", "gravity", "body_force"};
    int count = 0;
    for (size_t k = 0; k < sizeof SIZES / sizeof *SIZES; k++) {
        keel_value *size = keel_get(held, SIZES[k]), *copy = keel_get(moving, SIZES[k]);
        for (size_t i = 0; size && i < (size->type == KEEL_TEXT ? 1 : size->count); i++) {
            keel_value *own = size->type == KEEL_TEXT ? size : size->items[i],
                       *unit = size->type == KEEL_TEXT ? copy : copy->items[i];
            bool reads = own->text && find_name(own->text, own->text, process->key);
            if (reads && !is_multiple(own->text, process->key)) return -1;
            unit->text = reads ? substitute(held->arena, own->text, process->key, "1") : "0";
            if (reads)
                own->text = substitute(held->arena, own->text, process->key, keel_get_text(process, "mean"));
            count += reads;
        }
    }
    return count > 0 && (keel_get(held, "case") || keel_get(held, "spin") || keel_get(held, "displacement"))
               ? -1
               : count;
}

static bool restate_process(const keel_value *process, const keel_variable *variable, double period,
                            keel_value *model)
{
    static const double MODES_REACH = 5; /* times the lowest frequency, where the spectrum has a long tail */
    static const char *const KEYS[] = {"distribution", "mean", "std",         "length",
                                       "correlation",  "unit", "description", NULL};
    if (!variable->process || strcmp(variable->type->name, "normal") != 0 || !has_only(process, KEYS) ||
        !keel_get_text(process, "mean") || !keel_get(process, "std"))
        return false;
    keel_value *amplitude = keel_map(keel_map(model, "amplitudes"), process->key),
               *loads = keel_get(model, "loads");
    if (!amplitude || !loads || loads->type != KEEL_LIST) return false;
    amplitude->place = amplitude->key_place = process->key_place;
    for (size_t k = 2; k < 5; k++)
        if (keel_get(process, KEYS[k])) keel_set_copy(amplitude, KEYS[k], keel_get(process, KEYS[k]));
    keel_process kind = keel_process_of(variable->process);
    char cutoff[KEEL_REAL_TEXT];
    keel_real_text(fmax(keel_process_cutoff(kind), MODES_REACH / period), cutoff);
    if (kind.kind >= KEEL_PROCESS_EXPONENTIAL && kind.kind <= KEEL_PROCESS_MATERN_52)
        keel_set_text(amplitude, "cutoff", cutoff);
    for (size_t i = 0, count = loads->count; i < count; i++) {
        if (keel_get(loads->items[i], "amplitude")) continue;
        keel_value *moving = keel_value_clone(model->arena, loads->items[i]);
        int readers = moving ? split_load(process, loads->items[i], moving) : -1;
        if (readers < 0) return false;
        keel_set_text(moving, "amplitude", process->key);
        if (readers > 0) keel_set_copy(loads, NULL, moving);
    }
    return true;
}

/* A limit state that is worst at one end of an output's range is the lesser of its values at the two. */
static bool restate_output(const char *model, const keel_output *output, keel_value *outputs,
                           keel_value *states)
{
    static const char *const ENDS[] = {"max", "min"};
    keel_arena *arena = outputs->arena;
    const keel_value *given = keel_get(outputs, output->name);
    if (keel_output_step(output->kind) != KEEL_STEP_STATIC)
        return keel_output_step(output->kind) == KEEL_STEP_SIZE;
    const char *name = keel_format(arena, "%s.%s", model, output->name);
    if (!name || !given || !keel_output_has_readings(output->kind)) return false;
    for (int end = 0; end < 2; end++) {
        keel_value *copy =
            keel_set_copy(outputs, keel_format(arena, "%s_%s", output->name, ENDS[end]), given);
        keel_set_text(copy, "over_time", ENDS[end]);
        if (output->take == KEEL_TAKE_MAX_ABS) keel_set_text(copy, "take", "max-abs");
    }
    keel_remove(outputs, output->name);
    for (size_t i = 0; i < keel_count(states); i++) {
        keel_value *state =
            states->items[i]->type == KEEL_MAP ? keel_get(states->items[i], "g") : states->items[i];
        if (!state || !state->text) return false;
        if (!find_name(state->text, state->text, name) || strchr(state->text, '\t')) continue;
        /* The tab marks it as done, so that a second output in it stays unknown. */
        state->text = keel_format(arena, "min(%s,\t%s)",
                                  substitute(arena, state->text, name, keel_format(arena, "%s_max", name)),
                                  substitute(arena, state->text, name, keel_format(arena, "%s_min", name)));
    }
    return true;
}

/* Each keeps its name, and samples histories. Gives their horizon, or NULL. */
static const char *restate_analyses(keel_value *analyses)
{
    static const char *const KEYS[] = {"method", "name", "horizon", "samples", "target_cov", NULL};
    const char *horizon = NULL;
    for (size_t i = 0; analyses && i < (analyses->type == KEEL_LIST ? analyses->count : 1); i++) {
        keel_value *entry = analyses->type == KEEL_LIST ? analyses->items[i] : analyses;
        const char *method = keel_get_text(entry, "method"), *own = keel_get_text(entry, "horizon");
        if (!method || !own || (horizon && strcmp(horizon, own) != 0) || !has_only(entry, KEYS)) return NULL;
        if (!keel_same_word(method, "phi2") && !keel_same_word(method, "path-monte-carlo")) return NULL;
        horizon = keel_strdup(entry->arena, own);
        if (!keel_get(entry, "name"))
            keel_set_text(entry, "name", keel_same_word(method, "phi2") ? "phi2" : "path-monte-carlo");
        keel_set_text(entry, "method", keel_get(entry, "samples") ? "monte-carlo" : "auto");
        keel_remove(entry, "horizon");
    }
    return horizon;
}

keel_value *keel_vibration_restate(const keel_problem *problem, const keel_value *written,
                                   const char **account)
{
    const keel_finite_element *fe =
        problem->model_count == 1 ? keel_finite_element_of(&problem->models[0].model) : NULL;
    double period = 0;
    if (!fe || fe->structure.history ||
        keel_problem_natural_period(problem, 0, &period, &(keel_error){0}) != KEEL_OK)
        return NULL;
    const char *name = problem->models[0].model.name;
    keel_value *document = keel_value_clone(problem->arena, written),
               *model = keel_get(keel_get(document, "models"), name);
    const keel_value *processes = keel_get(document, "processes");
    const char *horizon = restate_analyses(keel_get(document, "analyses"));
    if (!horizon || !model) return NULL;
    for (size_t i = 0; i < keel_count(processes); i++) {
        const keel_value word = {.type = KEEL_TEXT, .text = processes->items[i]->key};
        size_t variable;
        if (keel_problem_find_variable(problem, &word, &variable, &(keel_error){0}) != KEEL_OK ||
            !restate_process(processes->items[i], &problem->variables[variable], period, model))
            return NULL;
    }
    for (size_t i = 0; i < fe->output_count; i++)
        if (!restate_output(name, &fe->outputs[i], keel_get(model, "outputs"),
                            keel_get(document, "limit_states")))
            return NULL;
    keel_set_text(keel_map(model, "time_history"), "duration", horizon);
    keel_remove(document, "processes");
    *account = keel_format(
        problem->arena,
        "model '%s' vibrates under its processes (its natural period is %.3g), so its motion was followed in "
        "time from rest up to t = %s, and pf is that of a first passage, from sampled histories; if t is in "
        "a longer unit than the model's time, such as years, write `quasi_static: true` in the model",
        name, period, horizon);
    return document;
}
