/* Making a law from the keys that a user wrote. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "probability/laws/family.h"

static const keel_option derived_options[] = {
    KEEL_LAW_KEY("truncate_lower", "values below this are left out"),
    KEEL_LAW_KEY("truncate_upper", "values above this are left out"),
    KEEL_LAW_KEY("maximum_of",
                 "the variable is the largest of this many repetitions of the law: 50 turns the law "
                 "of a year into that of 50 years, and 1/50 turns it back"),
    {0}};

static const keel_option short_cut_options[] = {KEEL_LAW_KEY("lower", "the same as truncate_lower"),
                                                KEEL_LAW_KEY("upper", "the same as truncate_upper"),
                                                {0}};

const keel_option keel_bounded_law_options[] = {
    KEEL_LAW_KEY("mean", "mean of the variable itself, before any truncation or `maximum_of`"),
    KEEL_LAW_KEY("std", "standard deviation of the variable itself, likewise; 0 for a constant"),
    KEEL_LAW_KEY("cov", "coefficient of variation: std = cov * abs(mean)"),
    {.fields = derived_options},
    {0}};

const keel_option keel_open_law_options[] = {
    {.fields = keel_bounded_law_options}, {.fields = short_cut_options}, {0}};
const keel_option keel_derived_law_options[] = {
    {.fields = derived_options}, {.fields = short_cut_options}, {0}};

typedef struct {
    const keel_law_family *family;
    const char *variable;
    const keel_value *given;
    keel_error *err;
} law_reader;

/* At `entry` if it has a place, and else at the whole map. */
static keel_status refuse(const law_reader *reader, const keel_value *entry, const char *format, ...)
    KEEL_PRINTF(3, 4);

static keel_status refuse(const law_reader *reader, const keel_value *entry, const char *format, ...)
{
    if (!entry || !entry->place.line) entry = reader->given;
    keel_arena *scratch = keel_arena_create();
    va_list arguments;
    va_start(arguments, format);
    const char *cause = keel_vformat(scratch, format, arguments);
    va_end(arguments);
    keel_error_write(reader->err, KEEL_ERR_INPUT, entry ? &entry->place : NULL, "variable '%s' (%s): %s",
                     reader->variable, reader->family->type.name, cause ? cause : format);
    keel_arena_destroy(scratch);
    return KEEL_ERR_INPUT;
}

static const char *native_name(const keel_law_family *family, size_t index)
{
    return family->type.options[index].name;
}

static bool is_native(const keel_law_family *family, const char *key)
{
    for (size_t i = 0; i < family->native_count; i++)
        if (strcmp(native_name(family, i), key) == 0) return true;
    return false;
}

static keel_status check_keys(const law_reader *reader)
{
    for (size_t i = 0; i < keel_count(reader->given); i++) {
        const keel_value *entry = reader->given->items[i];
        const char *key = entry->key;
        if (strcmp(key, "distribution") == 0) continue;
        if (!keel_option_find(reader->family->type.options, key))
            return refuse(reader, entry, "it has no `%s`; give %s", key, reader->family->usage);
        for (size_t k = 0; entry->type == KEEL_REALS && k < entry->count; k++)
            if (!isfinite(((const double *)entry->data)[k]))
                return refuse(reader, entry, "number %zu under `%s` is not finite", k + 1, key);
        if (entry->type == KEEL_REALS) continue;
        double value = keel_get_real(reader->given, key);
        bool is_cut = (strstr(key, "lower") || strstr(key, "upper")) && !is_native(reader->family, key);
        if (isnan(value) || (isinf(value) && !is_cut))
            return refuse(reader, entry, "`%s` is %g; give a finite number", key, value);
    }
    return KEEL_OK;
}

/* The entry of whichever of two keys is there; NULL if neither is. */
static keel_status read_either(const law_reader *reader, const char *key, const char *other,
                               const keel_value **out)
{
    const keel_value *first = keel_get(reader->given, key);
    const keel_value *second = other ? keel_get(reader->given, other) : NULL;
    *out = first ? first : second;
    return first && second ? refuse(reader, second, "give `%s` or `%s`, not both", key, other) : KEEL_OK;
}

static double number_of(const law_reader *reader, const keel_value *entry)
{
    return keel_get_real(reader->given, entry->key);
}

static keel_status read_cut(const law_reader *reader, const char *key, const char *short_key, double *out)
{
    const keel_value *entry;
    KEEL_TRY(read_either(reader, key, is_native(reader->family, short_key) ? NULL : short_key, &entry));
    if (entry) *out = number_of(reader, entry);
    return KEEL_OK;
}

/* `from_moments` has a bit for each parameter that the moments will set. */
static keel_status read_natives(const law_reader *reader, unsigned from_moments, double *native)
{
    const keel_law_family *family = reader->family;
    memcpy(native, family->defaults, sizeof family->defaults);
    for (size_t i = 0; i < family->native_count; i++) {
        const char *name = native_name(family, i);
        const keel_value *entry;
        KEEL_TRY(read_either(reader, name, strcmp(name, "scale") == 0 ? "rate" : NULL, &entry));
        if (!entry && isnan(native[i]) && !(from_moments >> i & 1))
            return refuse(reader, NULL, "`%s` is missing; give %s", name, family->usage);
        if (!entry) continue;
        if (from_moments >> i & 1)
            return refuse(reader, entry, "`%s` cannot go with these moments; give %s", entry->key,
                          family->usage);
        double value = number_of(reader, entry);
        if (family->positive >> i & 1 && value <= 0)
            return refuse(reader, entry, "`%s` is %g; it must be above 0", entry->key, value);
        native[i] = strcmp(entry->key, name) == 0 ? value : 1 / value;
    }
    return KEEL_OK;
}

/* Scatter below rounding makes a constant. */
static const char *set_moments(keel_law *law, double mean, double std)
{
    law->parent_mean = mean;
    law->parent_std = std <= 0.25 * DBL_EPSILON * fabs(mean) ? 0 : std;
    return law->parent_std == 0 ? NULL : law->family->from_moments(mean, std, law->native);
}

static keel_status read_moments(const law_reader *reader, const keel_value *spread, keel_law *law)
{
    const keel_law_family *family = reader->family;
    const keel_value *entry = keel_get(reader->given, "mean");
    double mean = number_of(reader, entry);
    bool mean_alone = !spread && family->std_per_mean > 0;
    if (!spread && !mean_alone && family != &keel_family_constant)
        return refuse(reader, NULL, "`std` or `cov` is missing; give %s", family->usage);
    /* A family that its mean defines has its location first. */
    KEEL_TRY(read_natives(reader, ~(mean_alone ? 1U : family->beside_moments), law->native));
    double location = law->native[0];
    double std = spread ? number_of(reader, spread) : 0;
    if (spread && std < 0)
        return refuse(reader, spread, "`%s` is %g; it cannot be negative", spread->key, std);
    if (spread && strcmp(spread->key, "cov") == 0) std *= fabs(mean);
    if (mean_alone) std = family->std_per_mean * (mean - location);
    if (std < 0)
        return refuse(reader, entry, "its mean, %g, must be above its lower end, %g", mean, location);
    const char *fault = set_moments(law, mean, std);
    if (mean_alone) law->native[0] = location;
    return fault ? refuse(reader, entry, "with mean %g and std %g, %s", mean, std, fault) : KEEL_OK;
}

static keel_status read_parameters(const law_reader *reader, keel_law *law)
{
    const keel_law_family *family = reader->family;
    const keel_value *spread;
    KEEL_TRY(read_either(reader, "std", "cov", &spread));
    const keel_value *mean = keel_get(reader->given, "mean");
    if (mean && !family->is_discrete) return read_moments(reader, spread, law);
    if (spread || family->native_count == 0)
        return refuse(reader, NULL, "`mean` is missing; give %s", family->usage);
    KEEL_TRY(read_natives(reader, mean ? ~family->beside_moments : 0, law->native));
    if (mean) family->from_moments(number_of(reader, mean), NAN, law->native);
    const char *fault = family->prepare(law->native, &law->form);
    if (fault) return refuse(reader, NULL, "%s", fault);
    family->moments(law->native, &law->parent_mean, &law->parent_std);
    return KEEL_OK;
}

static const char *prepare_form(keel_arena *arena, keel_law *law)
{
    if (law->parent_std == 0) return keel_family_constant.prepare(&law->parent_mean, &law->form);
    if (law->family->build) return NULL;
    const char *fault = law->family->prepare(law->native, &law->form);
    if (fault) return fault;
    const keel_law_form *form = &law->form;
    if (!isfinite(form->location + form->scale + form->shape + form->incomplete.log_peak) || form->scale == 0)
        return "its parameters are out of the range of floating-point numbers";
    if (law->effort != KEEL_LAW_FOR_SAMPLING) return NULL;
    if (form->incomplete.a > 0) keel_incomplete_tabulate(arena, &law->form.incomplete);
    if (law->family->tabulate) law->family->tabulate(arena, &law->form);
    return NULL;
}

/* Completes a law whose parameters and parent moments are set. Returns NULL, or why there is no such law. */
static const char *complete(keel_arena *arena, keel_law *law)
{
    const char *fault = prepare_form(arena, law);
    if (!fault) fault = keel_truncation_prepare(law);
    if (fault) return fault;
    if (law->is_discrete && law->truncation.active && law->truncation.lower.x == law->truncation.upper.x) {
        *law = (keel_law){.family = law->family,
                          .lower = -INFINITY,
                          .upper = INFINITY,
                          .parent_mean = law->truncation.lower.x};
        law->mean = law->parent_mean;
        return prepare_form(arena, law); /* one value is left */
    }
    if (law->parent_std == 0) {
        law->is_discrete = law->has_gaps = false;
        law->repetitions = 0;
    }
    if (law->effort == KEEL_LAW_FOR_ONE_POINT) return NULL;
    if (law->truncation.active || law->repetitions > 0) keel_law_integrate_moments(law);
    return NULL;
}

static keel_status read_repetitions(const law_reader *reader, keel_law *law)
{
    const double most = 1e15;
    const keel_value *entry = keel_get(reader->given, "maximum_of");
    double count = entry ? number_of(reader, entry) : 1;
    if (!(count >= 1 / most && count <= most))
        return refuse(reader, entry, "`maximum_of` is %g; give a number of repetitions above 0, up to %g",
                      count, most);
    law->repetitions = count == 1 ? 0 : count;
    return KEEL_OK;
}

static keel_status create(keel_arena *arena, const keel_law_type *type, const char *variable,
                          const keel_law_lists *lists, keel_law_effort effort, const keel_law **out,
                          keel_error *err)
{
    const law_reader reader = {(const keel_law_family *)type, variable, lists->given, err};
    keel_law law = {.family = reader.family,
                    .lower = -INFINITY,
                    .upper = INFINITY,
                    .is_discrete = reader.family->is_discrete,
                    .effort = effort};
    *out = NULL;
    KEEL_TRY(check_keys(&reader));
    const char *fault = NULL;
    if (law.family->build)
        fault = law.family->build(arena, lists, &law);
    else
        KEEL_TRY(read_parameters(&reader, &law));
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(read_cut(&reader, "truncate_lower", "lower", &law.lower));
    KEEL_TRY(read_cut(&reader, "truncate_upper", "upper", &law.upper));
    KEEL_TRY(read_repetitions(&reader, &law));
    if (!fault) fault = complete(arena, &law);
    if (fault) return refuse(&reader, NULL, "%s", fault);
    *out = keel_copy(arena, &law, 1, sizeof law);
    return keel_arena_check(arena, err);
}

keel_status keel_law_create(keel_arena *arena, const keel_law_type *type, const char *variable,
                            const keel_value *given, const keel_law **out, keel_error *err)
{
    return keel_law_create_for(arena, type, variable, given, KEEL_LAW_FOR_SAMPLING, out, err);
}

keel_status keel_law_create_for(keel_arena *arena, const keel_law_type *type, const char *variable,
                                const keel_value *given, keel_law_effort effort, const keel_law **out,
                                keel_error *err)
{
    return create(arena, type, variable, &(keel_law_lists){.given = given}, effort, out, err);
}

keel_status keel_law_create_listed(keel_arena *arena, const keel_law_type *type, const char *variable,
                                   const keel_law_lists *lists, const keel_law **out, keel_error *err)
{
    return create(arena, type, variable, lists, KEEL_LAW_FOR_SAMPLING, out, err);
}

/* A predictive law is shifted and stretched about its mean. */
static const char *move(keel_arena *arena, keel_law *law, double mean, double std)
{
    if (!(isfinite(mean) && isfinite(std) && std >= 0))
        return "both must be finite, and the std cannot be negative";
    if (law->is_discrete || (!law->family->from_moments && !law->best_fit))
        return "its moments do not define it";
    if (!law->best_fit) {
        const char *fault = set_moments(law, mean, std);
        return fault ? fault : complete(arena, law);
    }
    double stretch = std / law->std;
    law->form.location = mean + stretch * (law->form.location - law->mean);
    law->form.scale *= stretch;
    law->mean = law->parent_mean = mean;
    law->std = law->parent_std = std;
    return std > 0 ? NULL : "a fitted law has scatter";
}

keel_status keel_law_perturb(keel_arena *arena, const keel_law *law, double mean_change, double std_change,
                             const keel_law **out, keel_error *err)
{
    keel_law moved = *law;
    double mean = law->parent_mean + mean_change;
    double std = law->parent_std + std_change;
    *out = NULL;
    const char *fault = move(arena, &moved, mean, std);
    if (fault)
        return keel_fail(err, KEEL_ERR_INPUT, "no %s law has mean %g and std %g: %s", law->family->type.name,
                         mean, std, fault);
    *out = keel_copy(arena, &moved, 1, sizeof moved);
    return keel_arena_check(arena, err);
}
