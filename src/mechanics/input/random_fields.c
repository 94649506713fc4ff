/* Random fields: their laws, and their expansion on the cells that use them. */
#include <math.h>
#include <string.h>

#include "formula/formula.h"
#include "mechanics/element/types.h"
#include "mechanics/input/reader.h"
#include "probability/field.h"

static keel_status declare_field(keel_reader *r, const keel_value *entry)
{
    keel_structure_field field = {.name = keel_strdup(r->arena, entry->key),
                                  .lognormal = keel_text_is(entry, "distribution", "lognormal")};
    const keel_value *spread;
    int is_cov = 0;
    if (!keel_formula_is_name(entry->key))
        return keel_fail_at(r->err, &entry->key_place, "name field '%s' with letters, digits and _",
                            entry->key);
    KEEL_TRY(keel_reader_one_of(r, entry, "std|cov", &is_cov, &spread));
    if (!spread)
        return keel_fail_at(r->err, &entry->place, "field '%s' has no spread; add 'std' or 'cov'",
                            entry->key);
    field.spread_is_cov = is_cov;
    KEEL_TRY(keel_bind(r->setup, keel_get(entry, "mean"), &field.mean, r->err));
    KEEL_TRY(keel_bind(r->setup, spread, &field.spread, r->err));
    keel_structure_add_field(r->structure, &field);
    return keel_arena_check(r->arena, r->err);
}

keel_status keel_reader_declare_fields(keel_reader *r)
{
    const keel_value *fields = keel_get(r->options, "fields");
    for (size_t i = 0; i < keel_count(fields); i++) KEEL_TRY(declare_field(r, fields->items[i]));
    return KEEL_OK;
}

keel_status keel_reader_property(keel_reader *r, const keel_value *scalar, keel_quantity *out)
{
    const keel_structure *structure = r->structure;
    bool is_text = scalar && scalar->type == KEEL_TEXT;
    for (size_t i = 0; is_text && i < structure->field_count; i++)
        if (!strcmp(scalar->text, structure->fields[i].name)) {
            *out = keel_field_quantity(i);
            return KEEL_OK;
        }
    keel_status status = keel_bind(r->setup, scalar, out, r->err);
    for (size_t i = 0; status == KEEL_ERR_INPUT && is_text && i < structure->field_count; i++)
        if (strstr(scalar->text, structure->fields[i].name))
            keel_error_append(r->err, " (field '%s' must stand alone; put any factor in its mean)",
                              structure->fields[i].name);
    return status;
}

static bool uses_field(keel_arena *arena, const keel_section *section, size_t field)
{
    keel_buffer listed = {.arena = arena};
    keel_element_type_of(section)->numbers(section, &listed);
    const keel_section_number *numbers = listed.data;
    bool uses = false;
    for (size_t i = 0; i < listed.size / sizeof *numbers; i++)
        uses |= numbers[i].quantity.input == keel_field_quantity(field).input;
    return uses;
}

/* A hinge takes the strength of one element, so elements are a quarter of a correlation length (Der
 * Kiureghian and Ke, 1988). */
keel_status keel_reader_field_parts(keel_reader *r, const keel_section *section, const double chord[3],
                                    int64_t *parts)
{
    enum { PER_LENGTH = 4, MOST_PARTS = 64 };
    const keel_value *fields = keel_get(r->options, "fields");
    for (size_t i = 0; i < keel_count(fields); i++) {
        if (!uses_field(r->scratch, section, i)) continue;
        keel_field field;
        KEEL_TRY(keel_field_read(fields->items[i], r->setup->constants, &field, r->err));
        double lengths = 0;
        for (int d = 0; d < 3; d++) lengths = hypot(lengths, chord[d] / field.lengths[d]);
        *parts = (int64_t)fmax((double)*parts, fmin(ceil(PER_LENGTH * lengths - 1e-6), MOST_PARTS));
    }
    return KEEL_OK;
}

/* Whether an entry of `loads` or `heat` has the field's name for a number. It then covers every element. */
static bool is_named_in(const keel_value *entries, const char *name)
{
    static const char *const KEYS[] = {"temperature", "temperature_gradient", "source", "flux",
                                       "convection",  "emissivity",           "ambient"};
    for (size_t i = 0; i < keel_count(entries); i++)
        for (size_t k = 0; k < sizeof KEYS / sizeof *KEYS; k++) {
            const keel_value *given = keel_get(entries->items[i], KEYS[k]);
            if (given && given->text && !strcmp(given->text, name)) return true;
        }
    return false;
}

/* The centre of each cell, and its size if it uses the field. False if none does. */
static bool sample_cells(const keel_structure *structure, const bool *section_uses, double *centres,
                         double *weights)
{
    const keel_mesh *mesh = &structure->mesh;
    bool is_used = false;
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        double points[3 * KEEL_CELL_MAX_NODES], shape[KEEL_CELL_MAX_NODES], natural[3];
        keel_mesh_cell_points(mesh, mesh->points, cell, points);
        keel_cell_centre(mesh->types[cell], natural);
        keel_cell_shape(mesh->types[cell], natural, shape, NULL);
        keel_cell_position(mesh->types[cell], points, shape, centres + 3 * cell);
        size_t section = structure->cell_sections[cell];
        if (section == KEEL_NONE || !section_uses[section]) continue;
        bool has_size = keel_section_is_member(&structure->sections[section]) ||
                        keel_section_is_continuum(&structure->sections[section]);
        weights[cell] = has_size ? keel_mesh_cell_size(mesh, cell) : 1;
        is_used = true;
    }
    return is_used;
}

static keel_status expand_field(keel_reader *r, const keel_value *entry, size_t index)
{
    keel_structure *structure = r->structure;
    size_t cell_count = structure->mesh.cell_count;
    bool *section_uses = KEEL_NEW(r->scratch, bool, structure->section_count);
    double *centres = KEEL_NEW(r->scratch, double, 3 * cell_count),
           *weights = KEEL_NEW(r->scratch, double, cell_count);
    KEEL_TRY(keel_arena_check(r->scratch, r->err));
    bool covers_mesh = structure->fields[index].covers_mesh ||
                       is_named_in(keel_get(r->options, "loads"), entry->key) ||
                       is_named_in(keel_get(r->options, "heat"), entry->key);
    for (size_t i = 0; i < structure->section_count; i++)
        section_uses[i] = covers_mesh || uses_field(r->scratch, &structure->sections[i], index);
    if (!sample_cells(structure, section_uses, centres, weights))
        return keel_fail_at(r->err, &entry->key_place,
                            "no element uses field '%s'; write its name for a number, as in 'young: %s'",
                            entry->key, entry->key);
    keel_field correlation;
    keel_expansion expansion;
    KEEL_TRY(keel_field_read(entry, r->setup->constants, &correlation, r->err));
    KEEL_TRY(keel_field_expand(r->arena, &correlation, cell_count, centres, weights, &expansion, r->err));
    keel_quantity *normals = KEEL_NEW(r->arena, keel_quantity, expansion.term_count);
    KEEL_TRY(keel_arena_check(r->arena, r->err));
    keel_structure_field *field = &structure->fields[index];
    field->term_count = expansion.term_count;
    field->modes = expansion.modes;
    field->captured_variance = expansion.captured_variance;
    field->normals = normals;
    return r->setup->add_normals(r->setup, field->name, field->term_count, normals, r->err);
}

keel_status keel_reader_expand_fields(keel_reader *r)
{
    const keel_value *fields = keel_get(r->options, "fields");
    for (size_t i = 0; i < keel_count(fields); i++) KEEL_TRY(expand_field(r, fields->items[i], i));
    return KEEL_OK;
}
