/* The consistent stiffness of a foundation, on the translations of the nodes that rest on it. */
#include "mechanics/element/foundation.h"

#include "mechanics/mesh/vector.h"
#include "mechanics/structure/load_profile.h"

static void add_foundation(const keel_element *element, const keel_foundation *foundation, double *matrix)
{
    double across = keel_number(foundation->load->values[KEEL_FOUNDATION_NORMAL], element->point);
    double along = keel_number(foundation->load->values[KEEL_FOUNDATION_TANGENTIAL], element->point);
    int entries[KEEL_CELL_MAX_NODES][3], directions = element->kernel->node_unknowns > 2 ? 3 : 2;
    keel_patch patch;
    keel_rule rule;
    keel_patch_open(element->kernel->cell, element->points, foundation->side, &patch);
    keel_profile_rule(patch.type, &rule);
    for (int i = 0; i < element->size; i++)
        if (element->slots[i] % KEEL_DIRECTIONS < 3)
            entries[element->slots[i] / KEEL_DIRECTIONS][element->slots[i] % KEEL_DIRECTIONS] = i;
    for (int k = 0; k < rule.count; k++) {
        double shape[KEEL_CELL_MAX_NODES], slopes[3 * KEEL_CELL_MAX_NODES], normal[3], position[3];
        keel_cell_shape(patch.type, rule.natural[k], shape, slopes);
        keel_cell_normal(patch.type, patch.points, slopes, normal);
        keel_cell_position(patch.type, patch.points, shape, position);
        double area = rule.weight[k] * keel_length3(normal);
        if (directions == 2)
            area *= element->kernel->continuum == KEEL_RING ? 2 * M_PI * position[0]
                                                            : element->rigidity.at[KEEL_BULK];
        keel_normalise3(normal);
        for (int a = 0; a < patch.count * directions; a++)
            for (int b = 0; b < patch.count * directions; b++) {
                int i = a / directions, d = a % directions, j = b / directions, e = b % directions;
                matrix[element->size * entries[patch.nodes[i]][d] + entries[patch.nodes[j]][e]] +=
                    area * (shape[i] * shape[j]) *
                    ((across - along) * (normal[d] * normal[e]) + (d == e) * along);
            }
    }
}

void keel_foundations_add(const keel_element *element, double *matrix)
{
    for (const keel_foundation *own = element->foundations; own; own = own->next)
        add_foundation(element, own, matrix);
}
