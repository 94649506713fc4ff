#include "mechanics/models/mesh_check/estimate.h"

#include <math.h>

const keel_option keel_mesh_check_options[] = {
    {"mesh_check", KEEL_OPTION_BOOL, NULL,
     "false accepts the mesh as it is; by default a result that a finer one would change is unconverged"},
    {0}};

bool keel_mesh_check_is_wanted(const keel_value *options)
{
    return !keel_get(options, "mesh_check") || keel_get_bool(options, "mesh_check");
}

keel_host keel_host_alone(const keel_host *host)
{
    return (keel_host){.ranks_per_model = 1,
                       .petsc_argc = host ? host->petsc_argc : 0,
                       .petsc_argv = host ? host->petsc_argv : NULL};
}

/* The factors of a surface with four times the unknowns cost some six solves, and those of a volume up to 64.
 * Smoothing would take the true jumps at the folds of a shell for errors. */
bool keel_mesh_is_cheap_to_refine(const keel_structure *structure, int node_unknowns)
{
    enum { MOST_IN_VOLUME = 2000, MOST_IN_PLANE = 100000 };
    size_t unknowns = (size_t)node_unknowns * structure->mesh.node_count;
    if (structure->mesh.dimension == 3) return unknowns <= MOST_IN_VOLUME;
    return unknowns <= MOST_IN_PLANE || structure->dimension == 3;
}

double keel_extrapolate(double coarse, double fine, int power, double gain)
{
    static const double LEAST_LEFT =
        0.1; /* of the fine value^power; past it the two are far from any limit */
    if (!isfinite(coarse) || !isfinite(fine)) return 0;
    double ratio = pow(coarse / fine, power), left = 1 + (1 - ratio) / (gain - 1);
    if (power == 1 || !(coarse / fine > 0) || (power < 0 && ratio < 1))
        return (fine - coarse) * gain / (gain - 1);
    return fine * pow(fmax(left, LEAST_LEFT), 1.0 / power) - coarse;
}

/* Cells that lock add a stiffness that goes with their size squared, so a deflection is extrapolated as one.
 * Supports and corners hold quadratic cells to that rate too. The stress of a linear cell is of first order.
 */
double keel_output_extrapolate(const keel_output *output, double coarse, double fine, int order, double ratio)
{
    bool is_flexibility = output->kind == KEEL_OUTPUT_DISPLACEMENT || output->kind == KEEL_OUTPUT_COMPLIANCE;
    int power = output->kind == KEEL_OUTPUT_FREQUENCY ? 2 : is_flexibility ? -1 : 1;
    return keel_extrapolate(coarse, fine, power,
                            output->kind == KEEL_OUTPUT_STRESS && order == 1 ? ratio : ratio * ratio);
}

double keel_output_least_size(const keel_output *output, size_t place_count, const double *readings,
                              size_t motion_count, const double *forces, const double *motions)
{
    static const double OF_READINGS = 0.1, OF_BODY = 0.01;
    bool is_stress = output->kind == KEEL_OUTPUT_STRESS;
    bool turns = output->measure == KEEL_MEASURE_MOMENT ||
                 (output->measure >= (keel_measure)KEEL_RX && output->measure < KEEL_MEASURE_MAGNITUDE);
    double size = 0, total = 0;
    for (size_t i = 0; i < KEEL_READINGS * place_count; i++)
        if (is_stress || (i % KEEL_READINGS >= KEEL_RX) == turns)
            size = fmax(size, OF_READINGS * fabs(readings[i]));
    for (size_t i = 0; i < motion_count; i++) {
        if ((i % KEEL_DIRECTIONS >= KEEL_RX) != turns) continue;
        if (motions && output->kind == KEEL_OUTPUT_DISPLACEMENT)
            size = fmax(size, OF_BODY * fabs(motions[i]));
        if (forces && (output->kind == KEEL_OUTPUT_REACTION || output->kind == KEEL_OUTPUT_MEMBER_FORCE))
            total += OF_BODY * fabs(forces[i]);
    }
    return fmax(size, total);
}

void keel_mesh_error_place_in(keel_mesh_error *error, const keel_mesh *mesh, int dimension, size_t cell)
{
    if (cell == KEEL_NONE) return;
    keel_mesh_cell_centre(mesh, cell, error->place);
    error->dimension = dimension;
}
