/* Elastic foundations under members, plates, shells and the sides of bodies. */
#include <math.h>
#include <string.h>

#include "mechanics/input/reader.h"
#include "mechanics/material/profile.h"

static keel_status read_stiffness(keel_reader *r, const keel_value *given, keel_quantity *out)
{
    KEEL_TRY(keel_bind(r->setup, given, out, r->err));
    if (keel_varies(*out) || (out->constant >= 0 && isfinite(out->constant))) return KEEL_OK;
    return keel_fail_at(r->err, &given->place, "'%s' is %g; write 0 or more", given->key, out->constant);
}

static keel_status bed_members(keel_reader *r, const keel_value *entry, const keel_buffer *cells)
{
    keel_structure *structure = r->structure;
    const keel_value *given = keel_get(entry, "stiffness"), *tangential = keel_get(entry, "tangential");
    keel_quantity bedding[3] = {keel_fixed(0), keel_fixed(0), keel_fixed(0)};
    size_t *variants = KEEL_NEW(r->scratch, size_t, structure->section_count);
    KEEL_TRY(keel_arena_check(r->scratch, r->err));
    if (given->type == KEEL_TEXT)
        KEEL_TRY(keel_reader_property(r, given, &bedding[structure->dimension - 1]));
    else
        KEEL_TRY(keel_reader_vector(r, given, structure->dimension, bedding));
    if (tangential) KEEL_TRY(keel_reader_property(r, tangential, &bedding[KEEL_X]));
    for (size_t i = 0; i < cells->size / sizeof(size_t); i++) {
        size_t cell = ((size_t *)cells->data)[i], *number = &structure->cell_sections[cell];
        keel_section section = structure->sections[*number];
        if (section.kind != KEEL_FRAME || keel_section_is_bedded(&section))
            return keel_fail_at(
                r->err, &entry->place, "%s %s", keel_structure_cell_name(structure, cell).text,
                section.kind == KEEL_FRAME
                    ? "has a foundation already; write one, with a stiffness for each axis"
                    : "is a truss bar, which stays straight; give it an 'inertia' or a 'shape'");
        memcpy(section.bedding, bedding, sizeof bedding);
        if (variants[*number] == 0) variants[*number] = keel_structure_add_section(structure, &section);
        *number = variants[*number];
    }
    return keel_arena_check(r->arena, r->err);
}

static keel_status bed_surface(keel_reader *r, const keel_value *entry, keel_load *load)
{
    const keel_value *tangential = keel_get(entry, "tangential");
    KEEL_TRY(read_stiffness(r, keel_get(entry, "stiffness"), &load->values[KEEL_FOUNDATION_NORMAL]));
    if (tangential) KEEL_TRY(read_stiffness(r, tangential, &load->values[KEEL_FOUNDATION_TANGENTIAL]));
    keel_structure_add_load(r->structure, load);
    return keel_arena_check(r->arena, r->err);
}

static const keel_section *section_of(const keel_structure *structure, size_t cell)
{
    return structure->cell_sections[cell] == KEEL_NONE ? NULL
                                                       : &structure->sections[structure->cell_sections[cell]];
}

static bool is_surface(const keel_section *section)
{
    return section && (keel_section_bends(section) || keel_section_is_shell(section));
}

static keel_status read_foundation(keel_reader *r, const keel_value *entry)
{
    const keel_structure *structure = r->structure;
    keel_selection selection;
    KEEL_TRY(keel_reader_select(r, entry, false, &selection));
    keel_group cells = selection.members, sides = selection.members;
    keel_buffer members = {.arena = r->scratch}, surfaces = {.arena = r->arena};
    if (cells.face_count == 0) KEEL_TRY(keel_reader_complete_cells(r, &cells));
    for (size_t i = 0; i < cells.cell_count; i++) {
        const keel_section *section = section_of(structure, cells.cells[i]);
        if (is_surface(section)) keel_buffer_append(&surfaces, &cells.cells[i], sizeof(size_t));
        if (section && keel_section_is_member(section))
            keel_buffer_append(&members, &cells.cells[i], sizeof(size_t));
    }
    keel_load load = keel_load_of(KEEL_LOAD_FOUNDATION, KEEL_NONE, &entry->place);
    load.targets = surfaces.data;
    load.count = surfaces.size / sizeof(size_t);
    if (load.count > 0) return bed_surface(r, entry, &load); /* and not its stiffeners too */
    if (members.size > 0) return bed_members(r, entry, &members);
    KEEL_TRY(keel_reader_complete_faces(r, &sides));
    load.faces = sides.faces;
    load.count = sides.face_count;
    for (size_t i = 0; i < sides.face_count; i++) {
        const keel_section *section = section_of(structure, sides.faces[i].cell);
        if (!section || is_surface(section)) load.count = 0;
    }
    if (load.count > 0) return bed_surface(r, entry, &load);
    return keel_fail_at(r->err, &entry->place,
                        "a foundation lies under members, plates or shells, or on the sides of a plane or "
                        "solid body, and this picks none; under nodes write 'springs'");
}

keel_status keel_reader_foundations(keel_reader *r)
{
    const keel_value *foundations = keel_get(r->options, "foundations");
    for (size_t i = 0; i < keel_count(foundations); i++) KEEL_TRY(read_foundation(r, foundations->items[i]));
    return KEEL_OK;
}
