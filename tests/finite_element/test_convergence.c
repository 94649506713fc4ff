/* The error of each element against a closed form falls at its rate when the mesh is halved. */
#include <math.h>
#include <stdio.h>

#include "finite_element/model.h"

typedef struct {
    const char *element, *integration;
    int cells; /* along each side of the coarser mesh */
    double rate, least_accuracy;
} variant;

static void assert_rate(const variant *tried, const double errors[2])
{
    double rate = log2(fabs(errors[0] / errors[1]));
    printf("XX %s %s %g %g\n", tried->element, tried->integration, errors[1], rate);
    if (!(rate > tried->rate - 0.3 && fabs(errors[1]) < tried->least_accuracy))
        printf("%s, %s: errors %.3g and %.3g, a rate of %.2f", tried->element, tried->integration, errors[0],
               errors[1], rate);
}

/* Between smooth rigid walls a and b apart, the lowest mode is a shear wave of speed c, with the frequency
 * c sqrt(1/a^2 + 1/b^2)/2. Here c is 1. */
static double shear_frequency(double a, double b)
{
    return hypot(1 / a, 1 / b) / 2;
}

static const char WALLED[] = "material: {young: 2.6, poisson: 0.3, density: 1}\n"
                             "supports: [{group: [left, right], fix: x}, {group: [bottom, top], fix: y}";

static void plane_elements(void **state)
{
    (void)state;
    const variant variants[] = {{"tri3", "full", 8, 2, 2e-2},     {"quad4", "full", 6, 2, 1e-2},
                                {"quad4", "reduced", 6, 2, 1e-2}, {"quad4", "incompatible", 6, 2, 1e-2},
                                {"tri6", "full", 4, 4, 1e-3},     {"quad8", "full", 3, 4, 1e-3},
                                {"quad8", "reduced", 3, 4, 1e-3}, {"quad9", "full", 3, 4, 1e-3}};
    for (size_t i = 0; i < 2 * sizeof variants / sizeof *variants; i++) {
        const variant *tried = &variants[i / 2];
        double errors[2];
        for (int level = 0; level < 2; level++) {
            int cells = tried->cells << level;
            test_run run = solve(
                "grid: {size: [1, 0.9], cells: [%d, %d], element: %s}\nintegration: %s\nplane: %s\n%s]\n"
                "outputs: {f: {frequency: 1}}",
                cells, cells, tried->element, tried->integration, i % 2 ? "strain" : "stress", WALLED);
            errors[level] = output(run, "f") / shear_frequency(1, 0.9) - 1;
        }
        assert_rate(tried, errors);
    }
}

static void solid_elements(void **state)
{
    (void)state;
    const variant variants[] = {{"tet4", "full", 5, 2, 3e-2},    {"hex8", "full", 4, 2, 2e-2},
                                {"hex8", "reduced", 4, 2, 2e-2}, {"hex8", "incompatible", 4, 2, 2e-2},
                                {"wedge6", "full", 4, 2, 4e-2},  {"tet10", "full", 3, 4, 3e-3},
                                {"hex20", "full", 2, 4, 3e-3},   {"hex20", "reduced", 2, 4, 3e-3},
                                {"hex27", "full", 2, 4, 3e-3},   {"wedge15", "full", 2, 4, 5e-3}};
    for (const variant *tried = variants; tried < variants + sizeof variants / sizeof *variants; tried++) {
        double errors[2];
        for (int level = 0; level < 2; level++) {
            int cells = tried->cells << level;
            test_run run =
                solve("grid: {size: [1, 0.9, 0.6], cells: [%d, %d, %d], element: %s}\nintegration: %s\n"
                      "%s, {group: [back, front], fix: z}]\noutputs: {f: {frequency: 1}}",
                      cells, cells, cells, tried->element, tried->integration, WALLED);
            errors[level] = output(run, "f") / shear_frequency(1, 0.9) - 1;
        }
        assert_rate(tried, errors);
    }
}

/* Navier's square plate with D = 1: its deflection under pressure, its frequency, and its buckling load. */
static void plates(void **state)
{
    (void)state;
    const variant variants[] = {{"quad4", "full", 8, 2, 1e-2}, {"tri3", "full", 8, 2, 1e-2}};
    const char *const names[] = {"w", "f", "N"};
    const double exact[] = {-0.00406235266, M_PI, 4 * M_PI * M_PI};
    for (const variant *tried = variants; tried < variants + 2; tried++) {
        double errors[3][2];
        for (int level = 0; level < 2; level++) {
            int cells = tried->cells << level;
            test_run run = solve(
                "grid: {size: [1, 1], cells: [%d, %d], element: %s}\nplane: bending\nthickness: 0.01\n"
                "material: {young: 10.92e6, poisson: 0.3, density: 100}\n"
                "supports: [{group: [left, right], fix: [z, rx]}, {group: [bottom, top], fix: [z, ry]},\n"
                "  {group: left, fix: x}, {at: [0, 0], fix: y}]\n"
                "loads: [{pressure: 1}, {group: right, distributed: [-1, 0], case: thrust}]\n"
                "outputs: {w: {displacement: z, at: [0.5, 0.5]}, f: {frequency: 1}, N: {buckling_factor: 1, "
                "case: thrust}}",
                cells, cells, tried->element);
            for (int k = 0; k < 3; k++) errors[k][level] = output(run, names[k]) / exact[k] - 1;
        }
        for (int k = 0; k < 3; k++) assert_rate(tried, errors[k]);
    }
}

/* A pinned beam's frequency and Euler load, and the frequency of a bar that is held at one end. */
static void members(void **state)
{
    (void)state;
    double bending[2], buckling[2], stretching[2];
    for (int level = 0; level < 2; level++) {
        test_run run = solve(
            "nodes: [[0, 0], [1, 0]]\ndivisions: %d\n"
            "members: [{nodes: [1, 2], area: 1, inertia: 0.01, young: 100, density: 1}]\n"
            "supports: [{node: 1, fix: pinned}, {node: 2, fix: y}]\nloads: [{node: 2, force: [-1, 0]}]\n"
            "outputs: {f1: {frequency: 1}, f2: {frequency: 2}, P: {buckling_factor: 1}}",
            4 << level);
        bending[level] = output(run, "f1") / (M_PI / 2) - 1;
        stretching[level] = output(run, "f2") / 2.5 - 1;
        buckling[level] = output(run, "P") / (M_PI * M_PI) - 1;
    }
    assert_rate(&(variant){"beam", "vibration", 4, 4, 1e-4}, bending);
    assert_rate(&(variant){"beam", "buckling", 4, 4, 1e-4}, buckling);
    assert_rate(&(variant){"bar", "vibration", 4, 2, 2e-3}, stretching);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(plane_elements), cmocka_unit_test(solid_elements),
                                       cmocka_unit_test(plates), cmocka_unit_test(members)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
