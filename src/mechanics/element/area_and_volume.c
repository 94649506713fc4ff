#include "mechanics/element/area_and_volume.h"

#include "mechanics/material/expansion.h"
#include "mechanics/structure/load_profile.h"
#include "numeric/dense.h"

const char *keel_isoparametric_fault(const keel_element *element)
{
    return keel_reference_is_valid(element->kernel, element->points)
               ? NULL
               : "is inverted or flat; check the order and the places of its nodes";
}

double keel_isoparametric_measure(const keel_element *element)
{
    return keel_reference_size(element->kernel, element->points);
}

static void profiled_load(const keel_element *element, const keel_element_load *load, double *forces)
{
    int width = element->kernel->node_unknowns, directions = width < 3 ? width : 3;
    keel_patch loaded;
    keel_rule rule;
    keel_patch_open(element->kernel->cell, element->points, load->side, &loaded);
    keel_profile_rule(loaded.type, &rule);
    for (int k = 0; k < rule.count; k++) {
        double shape[KEEL_CELL_MAX_NODES], slopes[3 * KEEL_CELL_MAX_NODES], position[3], normal[3] = {0};
        keel_cell_shape(loaded.type, rule.natural[k], shape, slopes);
        keel_cell_position(loaded.type, loaded.points, shape, position);
        if (load->side >= 0) keel_cell_normal(loaded.type, loaded.points, slopes, normal);
        double size = keel_cell_measure(loaded.type, loaded.points, slopes);
        double weight = rule.weight[k] * keel_reference_sweep(element->kernel, position) *
                        keel_dot((size_t)loaded.count, shape, load->profile);
        for (int d = 0; d < directions; d++) {
            double force = load->constant[d] + keel_dot(3, load->slope + 3 * d, position);
            for (int i = 0; i < loaded.count; i++)
                forces[width * loaded.nodes[i] + d] +=
                    weight * shape[i] * (size * force - load->pressure * normal[d]);
        }
    }
}

void keel_isoparametric_load(const keel_element *element, const keel_element_load *load, double *forces)
{
    if (load->profile)
        profiled_load(element, load, forces);
    else if (load->side >= 0)
        keel_reference_side_load(element->kernel, element->points, load->side, load->pressure, load->constant,
                                 forces);
    else
        keel_reference_body_load(element->kernel, element->points, load->constant, load->slope, forces);
}

void keel_sheet_element_stresses(const keel_element *element, int layer, int count, const double *strains,
                                 double *stresses)
{
    keel_sheet_stresses(element->section, element->point, layer, count, strains, stresses);
    if (element->heating)
        keel_sheet_add_residual_stresses(element->section, element->point, layer, count,
                                         element->heating->rise, element->heating->gradient[1], stresses);
}
