/* The length and the abscissa of an output that is a vector. */
#include "base/shape.h"

#include <math.h>
#include <string.h>

static const keel_option abscissa_options[] = {
    {.name = "name",
     .type = KEEL_OPTION_TEXT,
     .fallback = "abscissa",
     .help = "Its name in the results, such as time"},
    {.name = "from", .type = KEEL_OPTION_REAL, .help = "The first of evenly spaced values"},
    {.name = "to", .type = KEEL_OPTION_REAL, .help = "The last of them"},
    {.name = "values", .type = KEEL_OPTION_LIST, .help = "Or all the values, in ascending order"},
    {0}};

const keel_option keel_output_shape_options[] = {
    {.name = "length",
     .type = KEEL_OPTION_INTEGER,
     .help = "Makes the output a vector of this many elements, NAME_1, NAME_2 and so on",
     .lower = 1,
     .upper = KEEL_LONGEST_VECTOR},
    {.name = "abscissa",
     .type = KEEL_OPTION_MAP,
     .help = "The times or places of the elements",
     .fields = abscissa_options},
    {0}};

static keel_status read_count(const keel_value *section, keel_output_shape *shape, keel_error *err)
{
    const keel_value *abscissa = keel_get(section, "abscissa"), *values = keel_get(abscissa, "values");
    size_t counts[] = {(size_t)keel_get_integer(section, "length"), keel_count(values)};
    for (size_t k = 0; k < 2; k++) {
        if (counts[k] > 0 && shape->count > 0 && counts[k] != shape->count)
            return keel_fail_at(err, &section->place,
                                "the vector '%s' has %zu elements, but its '%s' gives %zu; make them agree",
                                shape->name, shape->count, k ? "abscissa" : "length", counts[k]);
        if (counts[k] > 0) shape->count = counts[k];
    }
    if (!abscissa) return KEEL_OK;
    if (shape->count == 0 || shape->count > KEEL_LONGEST_VECTOR)
        return keel_fail_at(err, &abscissa->place, "the vector '%s' needs a 'length', of %d at most",
                            shape->name, KEEL_LONGEST_VECTOR);
    int ends = (keel_get(abscissa, "from") != NULL) + (keel_get(abscissa, "to") != NULL);
    if (keel_count(values) > 0 ? ends == 0 : ends == 2) return KEEL_OK;
    return keel_fail_at(err, &abscissa->place,
                        "an abscissa has either 'from' and 'to', or 'values'; write one of them");
}

static bool is_free_name(const char *name)
{
    return name[0] && name[0] != '.' && !strchr(name, '/') && strcmp(name, "mean") != 0 &&
           strcmp(name, "std") != 0 && strcmp(name, "value") != 0 &&
           strncmp(name, "quantile_", strlen("quantile_")) != 0;
}

keel_status keel_output_shape_read(keel_arena *arena, const keel_value *section,
                                   const keel_constants *constants, keel_output_shape *shape, keel_error *err)
{
    if (section) KEEL_TRY(read_count(section, shape, err));
    const keel_value *abscissa = keel_get(section, "abscissa"), *values = keel_get(abscissa, "values");
    double *places = KEEL_NEW(arena, double, shape->count);
    KEEL_TRY(keel_arena_check(arena, err));
    shape->abscissa = places;
    shape->abscissa_name = abscissa ? keel_get_text(abscissa, "name") : "index";
    if (abscissa && !is_free_name(shape->abscissa_name))
        return keel_fail_at(err, &abscissa->place,
                            "'%s' cannot name an abscissa in the results; write another, such as time",
                            shape->abscissa_name);
    double from = keel_get_real(abscissa, "from"), to = keel_get_real(abscissa, "to");
    for (size_t k = 0; k < shape->count; k++) {
        places[k] =
            abscissa ? from + (to - from) * (double)k / fmax(1, (double)shape->count - 1) : (double)k + 1;
        if (keel_count(values) > 0)
            KEEL_TRY(keel_read_real(values->items[k], "values", constants, &places[k], err));
        if (abscissa && (!isfinite(places[k]) || (k > 0 && places[k] <= places[k - 1])))
            return keel_fail_at(
                err, &abscissa->place,
                "the abscissa of '%s' does not ascend at element %zu; write finite values that do",
                shape->name, k + 1);
    }
    return KEEL_OK;
}

keel_status keel_output_shape_add_names(const keel_output_shape *shape, const keel_place *place,
                                        keel_value *taken, keel_buffer *names, keel_error *err)
{
    for (size_t k = 0; k <= shape->count; k++) {
        const char *name = k ? keel_format(names->arena, "%s_%zu", shape->name, k) : shape->name;
        KEEL_TRY(keel_arena_check(names->arena, err));
        if (keel_get(taken, name))
            return keel_fail_at(
                err, place,
                "the model lists '%s' twice, as an output or an element of one; give each its own name",
                name);
        keel_set_bool(taken, name, true);
        if (k > 0 || shape->count == 0) keel_buffer_append(names, (const void *)&name, sizeof name);
    }
    return keel_arena_check(names->arena, err);
}

void keel_output_shape_write_abscissa(const keel_output_shape *shape, keel_value *table)
{
    keel_set_reals(table, shape->abscissa_name, shape->abscissa, shape->count, 0);
}
