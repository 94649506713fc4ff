/* The law of a variable given its parents.
 *
 * Most keys only shift or stretch a law, or raise it to a power. A block is then mapped through one unit law
 * and moved into place, all on vectors. Any other key needs a law for each point. */
#include "probability/conditional.h"

#include <math.h>
#include <string.h>

#include "numeric/vector.h"

enum { CHUNK = 256, STENCIL = 4, STEP_TRIALS = 12 };

typedef enum {
    BY_MOMENTS,        /* x = mean + std S */
    BY_MEAN,           /* x = mean S */
    BY_LOCATION_SCALE, /* x = location + scale S, where S may be raised to the power 1 / shape */
    BY_ENDS,           /* x = lower + (upper - lower) S */
    BY_LOGARITHM,      /* x = location + exp(log_mean + log_std z) */
    BY_POINT
} map_form;

/* The families that have a form, the keys that may vary in it, and those that may be given beside them. */
static const struct {
    map_form form;
    const char *families, *varying, *fixed, *needed;
} FORMS[] = {{BY_MOMENTS,
              "normal gumbel gumbel-min logistic uniform triangular gev student exponential rayleigh",
              "mean std cov", "shape dof", "std cov"},
             {BY_MEAN, "lognormal weibull frechet gamma pareto exponential rayleigh", "mean", "cov", "mean"},
             {BY_LOGARITHM, "lognormal", "mean std cov log_mean log_std location", "", "mean log_mean"},
             {BY_LOCATION_SCALE, "weibull weibull-max frechet pareto", "location scale shape", "", "scale"},
             {BY_LOCATION_SCALE, "gumbel gumbel-min logistic gev student exponential rayleigh gamma",
              "location scale rate", "shape dof", "scale rate"},
             {BY_ENDS, "uniform beta", "lower upper", "alpha beta", "upper"}};

struct keel_conditional_law {
    const keel_conditional *spec;
    const char *name;
    keel_arena *arena, *scratch; /* the second holds the law of the last point */
    keel_value *given;           /* numbers, overwritten for each point */
    map_form form;
    const keel_law *unit;
    double *keys;       /* a chunk for each */
    double *point_keys; /* one of each */
    double *key_slopes; /* by key and parent */
};

static bool is_among(const char *words, const char *word)
{
    size_t length = strlen(word);
    for (const char *at = strstr(words, word); at; at = strstr(at + 1, word))
        if ((at == words || at[-1] == ' ') && (!at[length] || at[length] == ' ')) return true;
    return false;
}

static map_form find_form(const keel_conditional *spec)
{
    for (size_t f = 0; f < sizeof FORMS / sizeof *FORMS; f++) {
        bool fits = is_among(FORMS[f].families, spec->type->name), has_needed = false;
        for (size_t k = 0; k < spec->given->count; k++) {
            const char *key = spec->given->items[k]->key;
            fits &= is_among(FORMS[f].varying, key) || (!spec->varies[k] && is_among(FORMS[f].fixed, key));
            has_needed |= is_among(FORMS[f].needed, key);
        }
        if (fits && has_needed) return FORMS[f].form;
    }
    return BY_POINT;
}

/* The chunk of a key; NULL if it is not given. */
static const double *key_row(const keel_conditional_law *law, const char *key)
{
    for (size_t k = 0; k < law->given->count; k++)
        if (!strcmp(law->given->items[k]->key, key)) return law->keys + k * CHUNK;
    return NULL;
}

static bool has_varying_shape(const keel_conditional_law *law)
{
    const double *shape = key_row(law, "shape");
    return shape && law->spec->varies[(shape - law->keys) / CHUNK];
}

static keel_status create_unit(keel_conditional_law *law, keel_error *err)
{
    keel_value *given = keel_value_clone(law->arena, law->given);
    KEEL_TRY(keel_arena_check(law->arena, err));
    for (size_t k = 0; k < given->count; k++) {
        keel_value *key = given->items[k];
        if (is_among("location lower", key->key)) key->real = 0;
        if (is_among("mean scale rate upper", key->key)) key->real = 1;
        if (!strcmp(key->key, "shape") && law->spec->varies[k]) key->real = 1;
    }
    if (law->form == BY_MOMENTS) {
        keel_remove(given, "cov");
        keel_set_real(given, "mean", 0);
        keel_set_real(given, "std", 1);
    }
    return keel_law_create(law->arena, law->spec->type, law->name, given, &law->unit, err);
}

keel_status keel_conditional_create(keel_arena *arena, const keel_conditional *spec, const char *name,
                                    const double *x, keel_conditional_law **out, keel_error *err)
{
    size_t key_count = spec->given->count;
    keel_conditional_law *law = *out = KEEL_NEW(arena, keel_conditional_law, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    *law = (keel_conditional_law){.spec = spec,
                                  .name = name,
                                  .arena = arena,
                                  .given = keel_value_clone(arena, spec->given),
                                  .form = find_form(spec),
                                  .keys = KEEL_NEW(arena, double, (key_count * CHUNK)),
                                  .point_keys = KEEL_NEW(arena, double, key_count),
                                  .key_slopes = KEEL_NEW(arena, double, (key_count * spec->parent_count))};
    KEEL_TRY(keel_arena_check(arena, err));
    spec->keys(spec->context, 1, x, 1, law->point_keys, 1);
    for (size_t k = 0; k < key_count; k++) {
        law->given->items[k]->type = KEEL_REAL;
        law->given->items[k]->real = law->point_keys[k];
    }
    return law->form == BY_POINT || law->form == BY_LOGARITHM ? KEEL_OK : create_unit(law, err);
}

keel_status keel_conditional_of_keys(keel_arena *arena, keel_conditional_law *law, const double *keys,
                                     keel_law_effort effort, const keel_law **out, keel_error *err)
{
    for (size_t k = 0; k < law->given->count; k++) law->given->items[k]->real = keys[k];
    return keel_law_create_for(arena, law->spec->type, law->name, law->given, effort, out, err);
}

static const keel_law *law_of_point_keys(keel_conditional_law *law, keel_law_effort effort)
{
    keel_arena_destroy(law->scratch);
    law->scratch = keel_arena_child(law->arena);
    const keel_law *found;
    keel_error refusal;
    return keel_conditional_of_keys(law->scratch, law, law->point_keys, effort, &found, &refusal) == KEEL_OK
               ? found
               : NULL;
}

const keel_law *keel_conditional_at(keel_conditional_law *law, const double *x, keel_law_effort effort)
{
    law->spec->keys(law->spec->context, 1, x, 1, law->point_keys, 1);
    return law_of_point_keys(law, effort);
}

static const double *find_std(const keel_conditional_law *law, size_t count, double *work)
{
    if (key_row(law, "std")) return key_row(law, "std");
    keel_vector_unary(KEEL_FN_ABS, count, key_row(law, "mean"), work);
    keel_vector_binary(KEEL_OP_MULTIPLY, count, work, key_row(law, "cov"), work);
    return work;
}

/* Each of these two leaves x as S, and returns what multiplies it. `margin` is above 0 where the keys are
 * valid. */
static const double *map_lognormal(const keel_conditional_law *law, size_t count, const double *z, double *x,
                                   double *work, double *margin)
{
    const double *mean = key_row(law, "mean"), *location = key_row(law, "location");
    if (!mean) {
        memcpy(margin, key_row(law, "log_std"), count * sizeof *margin);
        keel_vector_binary(KEEL_OP_MULTIPLY, count, margin, z, x);
        keel_vector_unary(KEEL_FN_EXP, count, x, x);
        keel_vector_unary(KEEL_FN_EXP, count, key_row(law, "log_mean"), work);
        return work;
    }
    double variance[CHUNK];
    if (location) keel_vector_binary(KEEL_OP_SUBTRACT, count, mean, location, work);
    const double *excess = location ? work : mean;
    keel_vector_binary(KEEL_OP_DIVIDE, count, find_std(law, count, margin), excess, margin);
    keel_vector_binary(KEEL_OP_MULTIPLY, count, margin, margin, variance);
    keel_vector_unary(KEEL_FN_LOG1P, count, variance, variance);
    keel_vector_unary(KEEL_FN_SQRT, count, variance, x);
    keel_vector_binary(KEEL_OP_MULTIPLY, count, x, z, x);
    keel_vector_affine(count, 0, -0.5, variance, variance);
    keel_vector_binary(KEEL_OP_ADD, count, x, variance, x);
    keel_vector_unary(KEEL_FN_EXP, count, x, x);
    return excess;
}

static const double *map_location_scale(const keel_conditional_law *law, size_t count, double *x,
                                        double *work, double *margin)
{
    if (has_varying_shape(law)) {
        memcpy(margin, key_row(law, "shape"), count * sizeof *margin);
        keel_vector_unary(KEEL_FN_SIGN, count, x, work);
        keel_vector_unary(KEEL_FN_ABS, count, x, x);
        keel_vector_unary(KEEL_FN_LOG, count, x, x);
        keel_vector_binary(KEEL_OP_DIVIDE, count, x, margin, x);
        keel_vector_unary(KEEL_FN_EXP, count, x, x);
        keel_vector_binary(KEEL_OP_MULTIPLY, count, x, work, x);
    }
    if (key_row(law, "scale")) return key_row(law, "scale");
    keel_vector_binary_left(KEEL_OP_DIVIDE, count, 1, key_row(law, "rate"), work);
    return work;
}

/* Gives NaN where the form does not hold. */
static void map_by_form(const keel_conditional_law *law, size_t count, const double *z, double *x)
{
    double work[CHUNK], margin[CHUNK];
    const double *offset = key_row(law, "location"), *scale;
    for (size_t i = 0; i < count; i++) margin[i] = 1;
    if (law->unit) keel_law_map(law->unit, count, z, x);
    if (law->form == BY_MOMENTS) {
        offset = key_row(law, "mean");
        scale = find_std(law, count, work);
    } else if (law->form == BY_MEAN) {
        scale = key_row(law, "mean");
    } else if (law->form == BY_LOGARITHM) {
        scale = map_lognormal(law, count, z, x, work, margin);
    } else if (law->form == BY_LOCATION_SCALE) {
        scale = map_location_scale(law, count, x, work, margin);
    } else {
        offset = key_row(law, "lower");
        scale = offset ? work : key_row(law, "upper");
        if (offset) keel_vector_binary(KEEL_OP_SUBTRACT, count, key_row(law, "upper"), offset, work);
    }
    keel_vector_binary(KEEL_OP_MULTIPLY, count, x, scale, x);
    if (offset) keel_vector_binary(KEEL_OP_ADD, count, x, offset, x);
    for (size_t i = 0; i < count; i++)
        if (!(scale[i] > 0 && margin[i] > 0)) x[i] = NAN;
}

/* At most a chunk, whose keys are in place. `x` is not `z`. */
static void map_keys(keel_conditional_law *law, size_t count, const double *z, double *x)
{
    if (law->form != BY_POINT) map_by_form(law, count, z, x);
    for (size_t i = 0; i < count; i++) {
        if (law->form != BY_POINT && isfinite(x[i])) continue;
        for (size_t k = 0; k < law->given->count; k++) law->point_keys[k] = law->keys[k * CHUNK + i];
        const keel_law *own = law_of_point_keys(law, KEEL_LAW_FOR_ONE_POINT);
        x[i] = own ? keel_law_from_normal(own, z[i]) : NAN;
    }
}

void keel_conditional_map(keel_conditional_law *law, size_t count, double *x, size_t x_stride)
{
    const keel_conditional *spec = law->spec;
    for (size_t done = 0; done < count; done += CHUNK) {
        size_t chunk = count - done < CHUNK ? count - done : CHUNK;
        double scores[CHUNK], *row = x + spec->variable * x_stride + done;
        spec->keys(spec->context, chunk, x + done, x_stride, law->keys, CHUNK);
        map_keys(law, chunk, memcpy(scores, row, chunk * sizeof *row), row);
    }
}

/* A difference of fourth order. Keys have any unit, so the step is tuned until it moves the quantiles one
 * score either side by between a millionth and a thousandth of their distance; the result then has ten
 * digits. */
static double slope_by_key(keel_conditional_law *law, const double *x, size_t key, double score)
{
    enum { BELOW = STENCIL, ABOVE = BELOW + 2, COUNT = ABOVE + 2 };
    static const double offsets[COUNT] = {-2, -1, 1, 2, -1, 1, -1, 1}, wanted_share = 1e-3;
    const double z[COUNT] = {score, score, score, score, score - 1, score - 1, score + 1, score + 1};
    double *row = law->keys + key * CHUNK, values[COUNT], slope = NAN;
    law->spec->keys(law->spec->context, 1, x, 1, law->keys, CHUNK);
    for (size_t k = 0; k < law->given->count; k++)
        for (size_t i = 1; i < COUNT; i++) law->keys[k * CHUNK + i] = law->keys[k * CHUNK];
    double centre = row[0], step = wanted_share * (centre != 0 ? fabs(centre) : 1);
    for (int trial = 0; trial < STEP_TRIALS; trial++) {
        for (size_t i = 0; i < COUNT; i++) row[i] = centre + offsets[i] * step;
        map_keys(law, COUNT, z, values);
        double found = (8 * (values[2] - values[1]) - (values[3] - values[0])) / (6 * (row[2] - row[1]));
        double moved = fabs(values[BELOW + 1] - values[BELOW]) + fabs(values[ABOVE + 1] - values[ABOVE]);
        double share = moved / (4 * fabs(values[ABOVE] - values[BELOW])) / wanted_share;
        if (!isfinite(found) && isfinite(slope)) break;
        slope = found;
        if (isfinite(found) && !(share > 2 || share < 1e-3)) break;
        if (isinf(share)) break; /* a law without scatter follows its key at any step */
        step /= isfinite(found) ? (share > 1 ? share : fmax(100 * share, 1e-3)) : 100;
    }
    return slope;
}

void keel_conditional_slopes(keel_conditional_law *law, const double *x, double score, double *by_parent)
{
    const keel_conditional *spec = law->spec;
    spec->key_slopes(spec->context, x, law->key_slopes);
    memset(by_parent, 0, spec->parent_count * sizeof *by_parent);
    for (size_t k = 0; k < law->given->count; k++) {
        if (!spec->varies[k]) continue;
        double slope = slope_by_key(law, x, k, score);
        for (size_t p = 0; p < spec->parent_count; p++)
            if (law->key_slopes[k * spec->parent_count + p] != 0)
                by_parent[p] += slope * law->key_slopes[k * spec->parent_count + p];
    }
}
