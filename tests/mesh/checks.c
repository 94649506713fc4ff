/* What the tests of meshes and decks share. */
#include "mesh/checks.h"

#include <stdio.h>
#include <string.h>

#include "mechanics/mesh/vector.h"
#include "support/support.h"

double outflow_of_position(const keel_mesh *mesh, const keel_face *faces, size_t count)
{
    double sum = 0;
    for (size_t face = 0; face < count; face++) {
        size_t nodes[KEEL_SIDE_MAX_NODES];
        double points[3 * KEEL_SIDE_MAX_NODES];
        keel_cell_type type = keel_mesh_face_nodes(mesh, faces[face], nodes);
        for (int i = 0; i < keel_cell(type)->node_count; i++)
            memcpy(&points[3 * i], &mesh->points[3 * nodes[i]], 3 * sizeof(double));
        keel_rule rule;
        keel_cell_rule(type, 4, &rule);
        for (int i = 0; i < rule.count; i++) {
            double values[KEEL_SIDE_MAX_NODES];
            double slopes[3 * KEEL_SIDE_MAX_NODES];
            double position[3];
            double normal[3];
            keel_cell_shape(type, rule.natural[i], values, slopes);
            keel_cell_position(type, points, values, position);
            keel_cell_normal(type, points, slopes, normal);
            sum += rule.weight[i] * keel_dot3(position, normal);
        }
    }
    return sum;
}

const char *write_mutant(const char *name, const char *bytes, size_t size, keel_rng *rng)
{
    static const char *const WORDS[] = {
        "0", "1", "2", "7", "-", ",", "\n", " ", "*", "$", "<", "\"", "=", "999999999999", "1e308", "nan"};
    enum { LONGEST_RUN = 40 };
    const char *path = test_path(name);
    FILE *file = fopen(path, "wb");
    assert_non_null(file);
    size_t at = 0;
    for (uint64_t faults = 1 + keel_rng_below(rng, 2); faults > 0 && at + 1 < size; faults--) {
        size_t kept = keel_rng_below(rng, size - at);
        at += fwrite(bytes + at, 1, kept, file);
        uint64_t kind = keel_rng_below(rng, 8);
        if (kind < 5) fputs(WORDS[keel_rng_below(rng, sizeof WORDS / sizeof *WORDS)], file);
        if (kind == 5) fputc((int)keel_rng_below(rng, 256), file);
        if (kind == 6) at -= keel_rng_below(rng, at < LONGEST_RUN ? at + 1 : LONGEST_RUN);
        if (kind != 6) at += kind == 7 ? keel_rng_below(rng, LONGEST_RUN) : 1;
    }
    if (at < size && keel_rng_below(rng, 20) > 0) fwrite(bytes + at, 1, size - at, file);
    fclose(file);
    return path;
}

const char *replaced(const char *text, const char *old, const char *by)
{
    assert_contains(text, old);
    const char *at = strstr(text, old);
    return test_format("%.*s%s%s", (int)(at - text), text, by, at + strlen(old));
}
