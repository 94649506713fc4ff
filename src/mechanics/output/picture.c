#include "mechanics/output/picture.h"

#include <ctype.h>
#include <math.h>

keel_status keel_picture_start(const keel_body *body, keel_arena *scratch, keel_value *out, keel_error *err)
{
    const keel_structure *structure = body->structure;
    const keel_mesh *mesh = &structure->mesh;
    double *points = KEEL_NEW(scratch, double, 3 * mesh->node_count);
    KEEL_TRY(keel_arena_check(scratch, err));
    for (size_t node = 0; node < mesh->node_count; node++) keel_body_position(body, node, points + 3 * node);
    keel_mesh_export(mesh, points, out);
    keel_map(out, "point_data");
    keel_value *cell_data = keel_map(out, "cell_data");
    for (size_t i = 0; i < structure->field_count; i++)
        keel_set_reals(cell_data, structure->fields[i].name, body->field_values + i * mesh->cell_count,
                       mesh->cell_count, 0);
    return KEEL_OK;
}

/* A case's name is the user's own text, and may hold what a path cannot. */
const char *keel_picture_name(keel_arena *arena, const keel_structure *structure, const char *name,
                              size_t load_case)
{
    if (structure->case_count == 1) return name;
    char *joined = keel_format(arena, "%s_%s", name, structure->case_names[load_case]);
    for (char *letter = joined; letter && *letter; letter++)
        if (ispunct((unsigned char)*letter) || isspace((unsigned char)*letter)) *letter = '_';
    return joined ? joined : name;
}

double *keel_picture_array(keel_value *data, const char *name, size_t rows, size_t columns)
{
    keel_value *array = keel_set_reals(data, name, NULL, rows, columns);
    return array ? array->data : NULL;
}

void keel_picture_motions(keel_value *data, const char *name, size_t node_count, const double *motions,
                          bool is_mode)
{
    double *out = name ? keel_picture_array(data, name, node_count, 3) : NULL, largest = 0;
    for (size_t i = 0; out && i < 3 * node_count; i++) {
        out[i] = motions[KEEL_DIRECTIONS * (i / 3) + i % 3];
        if (is_mode && fabs(out[i]) > fabs(largest)) largest = out[i];
    }
    for (size_t i = 0; out && largest != 0 && i < 3 * node_count; i++) out[i] /= largest;
}

size_t keel_picture_column(int component)
{
    static const size_t COLUMNS[] = {0, 1, 2, 3, 5, 4};
    return COLUMNS[component];
}
