/* The element-free Galerkin model against closed forms. */
#include <math.h>

#include "finite_element/model.h"
#include "mechanics/models/meshless/meshless.h"

#define MESHLESS "type: meshless\n"
#define ROLLERS "supports: [{where: {x: 0}, fix: x}, {where: {y: 0}, fix: y}]\n"
static const char *const BOUNDARIES[] = {"lagrange", "nitsche", "penalty\npenalty: 1e6", "strip"};

/* A Gmsh file of n x n nodes at the images of a grid on the unit square, in quad4 or quad9. */
static void write_mapped(int n, int order, void (*map)(double s, double w, double out[2]))
{
    static const int CORNERS[9][2] = {{0, 0}, {2, 0}, {2, 2}, {0, 2}, {1, 0}, {2, 1}, {1, 2}, {0, 1}, {1, 1}};
    keel_buffer text = {test_arena()};
    int side = (n - 1) / order;
    keel_buffer_print(&text, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n%d\n", n * n);
    for (int i = 0; i < n * n; i++) {
        double at[2];
        int row = i / n;
        map((double)(i % n) / (n - 1), (double)row / (n - 1), at);
        keel_buffer_print(&text, "%d %.17g %.17g 0\n", i + 1, at[0], at[1]);
    }
    keel_buffer_print(&text, "$EndNodes\n$Elements\n%d\n", side * side);
    for (int c = 0; c < side * side; c++) {
        keel_buffer_print(&text, "%d %d 2 1 1", c + 1, order == 1 ? 3 : 10);
        for (int k = 0; k < (order == 1 ? 4 : 9); k++)
            keel_buffer_print(&text, " %d",
                              1 + order * (2 * (c % side) + CORNERS[k][0]) / 2 +
                                  n * (order * (2 * (c / side) + CORNERS[k][1]) / 2));
        keel_buffer_print(&text, "\n");
    }
    keel_buffer_print(&text, "$EndElements\n");
    test_write("mapped.msh", text.data);
}

/* The error of the displacement in the L2 norm, relative to that of the exact one. */
static double error_of(const char *inputs, const char *lines, void (*exact)(const double *at, double u[2]))
{
    test_model model = model_of(inputs, test_format(MESHLESS "%s\noutputs: {c: compliance}", lines));
    evaluate_at(model, model.point, NULL);
    keel_meshless *m = model.model->self;
    double error = 0, size = 0;
    keel_error err;
    for (size_t cell = 0; cell < m->structure.mesh.cell_count; cell++) {
        const keel_table *table;
        assert_ok(keel_meshless_table(m, cell, KEEL_INTERIOR, false, &table, &err), err);
        for (size_t point = 0; point < table->point_count; point++) {
            keel_spot spot;
            double u[2], wanted[2];
            keel_meshless_spot(m, table, point, &spot);
            keel_meshless_read(m, table, point, m->cases[0].coefficients, u, NULL);
            exact(spot.position, wanted);
            error += spot.size * (pow(u[0] - wanted[0], 2) + pow(u[1] - wanted[1], 2));
            size += spot.size * (wanted[0] * wanted[0] + wanted[1] * wanted[1]);
        }
    }
    return sqrt(error / size);
}

static void uneven_square(double s, double w, double out[2])
{
    double shake = s * (1 - s) * w * (1 - w) > 0 ? 0.15 : 0;
    out[0] = 2 * s + shake * sin(12 * s + 20 * w);
    out[1] = 2 * w + shake * cos(28 * s + 8 * w);
}

static void tension(const double *at, double u[2])
{
    u[0] = at[0];
    u[1] = -0.25 * at[1];
}

static void the_patch_test_holds_to_the_error_of_the_quadrature(void **state)
{
    (void)state;
    static const char PATCH[] =
        "material: {young: 1, poisson: 0.25}\n" ROLLERS "loads: [{where: {x: 2}, traction: [1, 0]}]";
    write_mapped(5, 1, uneven_square);
    for (size_t i = 0; i < 4; i++) {
        const char *regular =
            test_format("grid: {size: [2, 2], cells: [4, 4]}\nboundary: %s\n%s", BOUNDARIES[i], PATCH);
        const char *uneven = test_format("mesh: mapped.msh\nsupport: box\nspacing: 0.5\nboundary: %s\n%s",
                                         BOUNDARIES[i], PATCH);
        assert_near(error_of("", regular, tension), 0, i < 3 ? 3.6e-5 : 1e-4);
        assert_near(error_of("", test_format("gauss: 8\n%s", regular), tension), 0, i < 3 ? 3.6e-6 : 1e-5);
        assert_near(error_of("", uneven, tension), 0, 1.6e-3);
        assert_near(error_of("", test_format("gauss: 8\n%s", uneven), tension), 0, 2.3e-4);
    }
    const char *const others[] = {"tri3}", "tri6}", "quad8}", "quad9}\nweight: quartic",
                                  "quad4}\nweight: gaussian\nbasis: quadratic"};
    for (size_t i = 0; i < 5; i++)
        assert_near(
            error_of("", test_format("grid: {size: [2, 2], cells: [4, 4], element: %s\n%s", others[i], PATCH),
                     tension),
            0, 5e-4);
}

static void timoshenko(const double *at, double u[2])
{
    double x = at[0], y = at[1];
    u[0] = y * ((180 - 3 * x) * x + 2.3 * (y * y - 16)) / 256;
    u[1] = -(0.9 * y * y * (30 - x) + 88 * x + x * x * (90 - x)) / 256;
}

static void the_timoshenko_beam_converges_as_in_an_independent_program(void **state)
{
    (void)state;
    const char *const settings[] = {"dmax: 2", "dmax: 3", "basis: quadratic"};
    const double errors[3][3] = {
        {4.08e-3, 5.79e-4, 8.31e-5}, {2.32e-4, 2.75e-5, 5.30e-6}, {2.11e-4, 1.56e-5, 2.68e-6}};
    for (int i = 0; i < 3; i++)
        for (int level = 0; level < (test_is_sanitized() ? 2 : 3); level++) {
            const char *lines = test_format(
                "grid: {origin: [0, -4], size: [30, 8], cells: [%d, %d]}\n%s\nboundary: lagrange\n"
                "material: {young: 1, poisson: 0.3}\nloads: [{group: right, force: [0, -1], profile: 16 - "
                "y^2}]\n"
                "supports:\n  - {group: left, displacement: {x: 2.3/256}, profile: y*(y^2 - 16)}\n"
                "  - {group: left, displacement: {y: -27/256}, profile: y^2}",
                10 << level, 4 << level, settings[i]);
            assert_relative(error_of("", lines, timoshenko), errors[i][level], 0.03);
        }
}

static void holed_square(double s, double w, double out[2])
{
    double angle = w * M_PI / 2, radius = pow(5 / fmax(cos(angle), sin(angle)), s);
    out[0] = w < 1 ? radius * cos(angle) : 0;
    out[1] = radius * sin(angle);
}

static void kirsch(const double *at, double u[2])
{
    double r = hypot(at[0], at[1]), v = atan2(at[1], at[0]), a = 1 / (r * r), k = 2.7 / 1.3,
           scale = r * 2.6 / 8000;
    u[0] = scale * ((k + 1) * cos(v) + 2 * a * ((1 + k) * cos(v) + cos(3 * v)) - 2 * a * a * cos(3 * v));
    u[1] = scale * ((k - 3) * sin(v) + 2 * a * ((1 - k) * sin(v) + sin(3 * v)) - 2 * a * a * sin(3 * v));
}

static void the_kirsch_plate_converges_with_the_defaults(void **state)
{
    (void)state;
    const double errors[] = {1.79e-3, 1.11e-4, 2.19e-5};
    const char *shear = "'-(0.5*sin(2*atan2(y, x)) + (1 - 1.5/(x^2 + y^2))*sin(4*atan2(y, x)))/(x^2 + y^2)'";
    const char *lines =
        test_format("mesh: mapped.msh\nmaterial: {young: 1000, poisson: 0.3}\n" ROLLERS "loads:\n"
                    "  - {where: {x: 5}, traction: [0, 1], profile: %s}\n  - {where: {y: 5}, traction: [1, "
                    "0], profile: %s}\n"
                    "  - {where: {x: 5}, traction: [1, 0], profile: '1 - (1.5*cos(2*atan2(y, x))\n      + (1 "
                    "- 1.5/(x^2 + y^2))*cos(4*atan2(y, x)))/(x^2 + y^2)'}\n"
                    "  - {where: {y: 5}, traction: [0, -1], profile: '(0.5*cos(2*atan2(y, x))\n      - (1 - "
                    "1.5/(x^2 + y^2))*cos(4*atan2(y, x)))/(x^2 + y^2)'}",
                    shear, shear);
    for (int level = 0; level < (test_is_sanitized() ? 2 : 3); level++) {
        write_mapped(1 + (8 << level), 2, holed_square);
        assert_near(error_of("", lines, kirsch), 0, 2 * errors[level]);
    }
}

/* A C with a slot of one cell, opened at its mouth. Glued across the slot it would be many times too stiff.
 */
static void slotted_bar(double s, double w, double out[2])
{
    double along = 24 * s, half = 0.1 + w, angle = M_PI * (along - 10) / 4;
    out[0] = along <= 10 ? along : along >= 14 ? 24 - along : 10 + half * sin(angle);
    out[1] = along <= 10 ? half : along >= 14 ? -half : half * cos(angle);
}

static void a_narrow_slot_stays_open(void **state)
{
    (void)state;
    static const char BODY[] = "mesh: mapped.msh\nmaterial: {young: 1000, poisson: 0.3}\n"
                               "supports: [{where: {x: 0, y: [-2, 0]}, fix: all}]\nloads: [{where: {x: 0, y: "
                               "[0, 2]}, force: [0, 1]}]\noutputs: {c: compliance}";
    write_mapped(49, 2, slotted_bar);
    double reference = output(solve("%s", BODY), "c");
    write_mapped(25, 2, slotted_bar);
    assert_relative(output(solve(MESHLESS "%s", BODY), "c"), reference, 0.05);
    assert_true(output(solve(MESHLESS "visibility: false\n%s", BODY), "c") < 0.5 * reference);
}

static void a_separate_cloud_and_a_csv_file_agree(void **state)
{
    (void)state;
    keel_buffer list = {test_arena()}, table = {test_arena()};
    keel_buffer_print(&table, "Nodes\r\n\r\ny;x\r\n");
    for (int i = 0; i < 49; i++) {
        double at[2];
        int row = i / 7;
        uneven_square((i % 7) / 6.0, row / 6.0, at);
        int x = (int)lround(100 * at[0]), y = (int)lround(100 * at[1]);
        keel_buffer_print(&list, "[%d.%02d, %d.%02d], ", x / 100, x % 100, y / 100, y % 100);
        keel_buffer_print(&table, "%d,%02d;%d,%02d\r\n", y / 100, y % 100, x / 100, x % 100);
    }
    test_write("cloud.csv", table.data);
    const char *rest = "grid: {size: [2, 2], cells: [8, 8]}\nmaterial: {young: 1, poisson: 0.25}\n" ROLLERS
                       "loads: [{group: right, pressure: -1}]";
    double error = error_of("", test_format("cloud: [%s]\n%s", (char *)list.data, rest), tension);
    assert_near(error, 0, 1e-4);
    assert_near(error_of("", test_format("cloud: cloud.csv\n%s", rest), tension), error, 0);
}

/* Every kind of load, two sections, a random field and a stretch. */
static void one_word_switches_from_finite_elements(void **state)
{
    (void)state;
    static const char BODY[] =
        "grid: {size: [L, 2], cells: [8, 4], element: quad9}\nplane: "
        "strain\nthickness: 0.5\n"
        "fields: {F: {distribution: lognormal, mean: 100, cov: 0.1, length: 8, terms: 2}}\n"
        "material: {young: F, poisson: 0.3, density: 2}\nregions: [{where: {x: [6, 8]}, thickness: 0.6}]\n"
        "supports: [{group: left, fix: all}, {group: right, displacement: {y: 0}}]\n"
        "loads:\n  - {group: top, pressure: 0.1}\n  - {gravity: [0, -0.2]}\n  - {spin: 0.05}\n  - {group: "
        "right, force: [1, 0]}\n"
        "  - {at: [0.275*L, 1.1], force: [0, -0.1]}\n"
        "outputs: {v: {displacement: y, at: [L/2, 1]}, c: compliance, m: mass, f: {frequency: 1},\n"
        "  Rx: {reaction: x, group: left}, Ry: {reaction: y, group: left}}";
    test_model reference = model_of("L=8", BODY);
    double *point = reference.point;
    for (size_t i = 0; i < reference.model->input_count; i++)
        point[i] = point[i] == 0 ? 0.7 : 1.03 * point[i];
    const double *expected = evaluate_at(reference, point, NULL);
    for (size_t i = 0; i < 4; i++) {
        test_model model = model_of(
            "L=8", test_format(MESHLESS "boundary: %s\n%s", i == 2 ? "penalty" : BOUNDARIES[i], BODY));
        const double *found = evaluate_at(model, point, NULL);
        for (size_t k = 0; k < 6; k++) assert_relative(found[k], expected[k], k == 2 ? 1e-12 : 0.03);
    }
}

/* A stretched body keeps its shape functions, and must equal one that was built at that size. */
static void a_later_sample_equals_a_fresh_model(void **state)
{
    (void)state;
    static const char BODY[] =
        MESHLESS "grid: {size: [L, 2], cells: [8, 4]}\nboundary: lagrange\nmaterial: {young: E, poisson: "
                 "0.3, density: 1}\n"
                 "supports: [{group: left, fix: all}]\nloads: [{group: right, traction: [0, 1]}]\n"
                 "outputs: {v: {displacement: y, at: [L, 1]}, s: {stress: von-mises}, f: {frequency: 2}}";
    test_model moved = model_of("L=5 E=3", BODY),
               fresh = model_of("L=7 E=4", test_format("%s\nsolver: petsc", BODY));
    evaluate_at(moved, moved.point, NULL);
    const double *found = evaluate_at(moved, fresh.point, NULL),
                 *expected = evaluate_at(fresh, fresh.point, NULL);
    for (size_t k = 0; k < 3; k++) assert_relative(found[k], expected[k], 1e-8);
}

static void point_supports_carry_the_load_as_statics_says(void **state)
{
    (void)state;
    for (size_t i = 0; i < 2; i++) {
        test_run run =
            solve(MESHLESS
                  "grid: {size: [8, 2], cells: [16, 4]}\nboundary: %s\nmaterial: {young: 100, poisson: 0.3}\n"
                  "supports: [{at: [0, 0], fix: all}, {at: [8, 0], displacement: {y: -0.1}}]\nloads: [{at: "
                  "[2.2, 1.3], force: [0, -8]}]\n"
                  "outputs: {R: {reaction: y, at: [8, 0]}, v: {displacement: y, at: [8, 0]}}",
                  i ? "strip" : "nitsche");
        assert_relative(output(run, "R"), 2.2, 1e-8);
        assert_relative(output(run, "v"), -0.1, 1e-10);
    }
}

static void a_bar_has_its_frequency_stress_and_force(void **state)
{
    (void)state;
    for (size_t i = 0; i < 4; i++) {
        test_run run =
            solve(MESHLESS
                  "grid: {size: [2], cells: [40]}\nboundary: %s\nsection: {young: 9, area: 3, density: 1}\n"
                  "supports: [{group: left, displacement: {x: 0.5}}]\nloads: [{group: right, force: [6]}]\n"
                  "outputs: {f: {frequency: 1}, s: {stress: axial}, N: {force: axial, member: 3}, u: "
                  "{displacement: x, group: right},\n"
                  "  R: {reaction: x, group: left}}",
                  BOUNDARIES[i]);
        const char *const names[] = {"f", "s", "N", "u", "R"};
        const double expected[] = {3.0 / 8, 2, 6, 0.5 + 4.0 / 9, -6};
        for (size_t k = 0; k < 5; k++) assert_relative(output(run, names[k]), expected[k], 2e-3);
    }
}

static void faults_are_named_with_a_remedy(void **state)
{
    (void)state;
    static const char *const FAULTS[][2] = {
        {"dmax: 0.9\n" ROLLERS, "the moment matrix is singular at ["},
        {"basis: quadratic\ndmax: 1.5\n" ROLLERS, "raise 'dmax'"},
        {"supports: [{group: left, fix: x}]\n", "free to move in y"},
        {"cloud: [[0, 0], [2, 0], [0, 2], [2, 2], [1, 1], [1, 1]]\n", "two nodes lie at [1, 1]"},
        {"cloud: [[0, 0], [2, 0], [0, 2], [2, 2], [1, 3]]\n", "node 5 of the cloud, at [1, 3], lies outside"},
        {"cloud: [[0, 0], [2, 0], [0, 2], [2, 2], [1, 1]]\nboundary: lagrange\n" ROLLERS,
         "write 'boundary: nitsche'"},
        {"plane: bending\nthickness: 1\n", "write 'type: finite-element'"},
        {"spacing: -1\n", "a length above 0"}};
    const char *rest = "loads: [{group: right, force: [1, 0]}]\ngrid: {size: [2, 2], cells: [4, "
                       "4]}\nmaterial: {young: 1, poisson: 0.25}\noutputs: "
                       "{u: {displacement: x, at: [2, 2]}}";
    for (size_t i = 0; i < sizeof FAULTS / sizeof *FAULTS; i++)
        assert_refused(solve(MESHLESS "%s%s", FAULTS[i][0], rest), FAULTS[i][1]);
    assert_refused(solve(MESHLESS ROLLERS "grid: {size: [2, 2], cells: [4, 4]}\nplane: strain\n"
                                          "material: {young: 1, poisson: 0.499}\nloads: [{group: right, "
                                          "force: [1, 0]}]\noutputs: {s: {stress: xx}}"),
                   "above a Poisson's ratio");
    assert_refused(solve(MESHLESS ROLLERS
                         "grid: {size: [2, 2], cells: [4, 4]}\nmaterial: {young: 1, poisson: 0}\n"
                         "loads: [{group: right, force: [1, 0]}]\noutputs: {N: {force: axial}}"),
                   "picks no truss or frame member");
    assert_contains(result_warnings(solve(MESHLESS ROLLERS "dmax: 1.5\n%s", rest), "evaluate"), "too stiff");
    assert_contains(result_warnings(solve(MESHLESS ROLLERS "gauss: 2\n%s", rest), "evaluate"),
                    "too few Gauss points");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_patch_test_holds_to_the_error_of_the_quadrature),
        cmocka_unit_test(the_timoshenko_beam_converges_as_in_an_independent_program),
        cmocka_unit_test(the_kirsch_plate_converges_with_the_defaults),
        cmocka_unit_test(a_narrow_slot_stays_open),
        cmocka_unit_test(a_separate_cloud_and_a_csv_file_agree),
        cmocka_unit_test(one_word_switches_from_finite_elements),
        cmocka_unit_test(a_later_sample_equals_a_fresh_model),
        cmocka_unit_test(point_supports_carry_the_load_as_statics_says),
        cmocka_unit_test(a_bar_has_its_frequency_stress_and_force),
        cmocka_unit_test(faults_are_named_with_a_remedy)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
