/* Loads and displacements between the nodes of members, and profiles on meshes, against closed forms. */
#include <math.h>

#include "finite_element/model.h"
#include "numeric/random.h"

static const double EXACT = 1e-9;
/* L = 8, EI = 6, EA = 10. */
#define SPAN "nodes: {a: [0, 0], b: [8, 0]}\nsection: {young: 2, area: 5, inertia: 3}\n"
static const char *const SIMPLE[] = {
    SPAN "members: [[a, b]]\nsupports: [{node: a, fix: pinned}, {node: b, fix: y}]",
    SPAN "members: [{nodes: [a, b], hinge: both}]\nsupports: [{node: a, fix: all}, {node: b, fix: y}]",
    SPAN "members: [{nodes: [a, b], hinge: end, divisions: 4}]\n"
         "supports: [{node: a, fix: pinned}, {node: b, fix: y}]"};

static void uniform_load(void **state)
{
    (void)state;
    for (int i = 0; i < 3; i++) {
        test_run run = solve("%s\nloads: [{member: 1, distributed: [1, -3]}]\n"
                             "outputs: {one: {displacement: y, member: 1}, whole: {displacement: y},\n"
                             "  low: {displacement: y, where: {y: 0}, take: min}, turn: {displacement: rz, "
                             "member: 1},\n"
                             "  v: {displacement: y, member: 1, position: 0.3}, u: {displacement: x, member: "
                             "1, position: 0.3}}",
                             SIMPLE[i]);
        double sag = 5 * 3 * 4096 / (384.0 * 6), x = 2.4;
        assert_relative(output(run, "one"), sag, EXACT);
        assert_relative(output(run, "whole"), sag, EXACT);
        assert_relative(output(run, "low"), -sag, EXACT);
        assert_relative(output(run, "turn"), 3 * 512 / (24.0 * 6), EXACT);
        assert_relative(output(run, "v"), -3 * x * (512 - 16 * x * x + x * x * x) / (24 * 6), EXACT);
        assert_relative(output(run, "u"), (8 * x - x * x / 2) / 10, EXACT);
    }
}

static void point_loads(void **state)
{
    (void)state;
    const double places[] = {0.5, 0.75, 0.83};
    for (int i = 0; i < 9; i++) {
        double a = 8 * places[i / 3], b = 8 - a;
        test_run run = solve(
            "%s\nloads: [{member: 1, force: [0, -3], position: %g}, {member: 1, moment: 5, position: %g, "
            "case: c}]\n"
            "outputs: {v: {displacement: y, member: 1}, M: {force: moment}, V: {force: shear},\n"
            "  R: {reaction: y, node: a, case: c}, low: {force: moment, take: min, case: c},\n"
            "  high: {force: moment, take: max, case: c}, turn: {displacement: rz, member: 1, position: %g, "
            "case: c}}",
            SIMPLE[i % 3], a / 8, a / 8, a / 8);
        assert_relative(output(run, "v"), 3 * b * pow(64 - b * b, 1.5) / (9 * sqrt(3) * 8 * 6), EXACT);
        assert_relative(output(run, "M"), 3 * a * b / 8, EXACT);
        assert_relative(output(run, "V"), 3 * a / 8, EXACT);
        assert_relative(output(run, "R"), 5.0 / 8, EXACT);
        assert_relative(output(run, "high"), 5 * a / 8, EXACT);
        assert_relative(output(run, "low"), -5 * b / 8, EXACT);
        assert_relative(output(run, "turn"), 5 * (a * a * a + b * b * b) / (3 * 6 * 64), EXACT);
    }
}

static void part_loads_and_curves(void **state)
{
    (void)state;
    const char *const patches[] = {"from: 2/8, to: 7/8", "profile: 'if(x >= 2 and x <= 7, 1, 0)'",
                                   "from: 0.25, profile: x < 7"};
    for (int i = 0; i < 9; i++) {
        test_run run = solve(
            "%s\nloads: [{member: 1, distributed: [0, -3], %s},\n"
            "  {member: 1, distributed: [0, -3], profile: sin(pi*x/8), case: wave},\n"
            "  {member: 1, distributed: [0, -3], profile: 'sqrt(max(0, 16 - (x - 4)^2))', case: round},\n"
            "  {member: 1, distributed: [0, -3], profile: abs(x - 3.1) < 0.002, case: narrow}]\n"
            "outputs: {R: {reaction: y, node: a}, M: {force: moment}, v: {displacement: y, case: wave},\n"
            "  round: {force: moment, case: round}, narrow: {reaction: y, node: b, case: narrow}}",
            SIMPLE[i % 3], patches[i / 3]);
        double reaction = 15 * 3.5 / 8;
        assert_relative(output(run, "R"), reaction, EXACT);
        assert_relative(output(run, "M"), reaction * (2 + reaction / 6), EXACT);
        assert_relative(output(run, "v"), 3 * pow(8 / M_PI, 4) / 6, EXACT);
        assert_relative(output(run, "round"), 3 * 64 * (M_PI / 4 - 1.0 / 3), EXACT);
        assert_relative(output(run, "narrow"), 0.012 * 3.1 / 8, 1e-7);
    }
}

/* Loads at nodes need none of the integrals along a member. */
static void same_as_with_nodes_under_the_loads(void **state)
{
    (void)state;
    static const char *const HINGES[] = {"none", "start", "end", "both"};
    keel_rng rng = {keel_stream_create(1, "spans"), 0};
    for (int trial = 0; trial < 8; trial++) {
        double n[10];
        for (int i = 0; i < 10; i++) n[i] = keel_rng_normal(&rng);
        double f = 0.4 + 0.3 * tanh(n[9]);
        const char *common = "section: {young: 7, poisson: 0.3, shape: rectangle, width: 0.4, height: 0.7}\n"
                             "supports: [{nodes: [a, c], fix: all}]\n";
        const char *action =
            test_format("force: [%g, %g, %g], moment: [%g, %g, %g]", n[0], n[1], n[2], n[3], n[4], n[5]);
        const char *spread = test_format("distributed: [%g, %g, %g]", n[6], n[7], n[8]);
        const char *outputs = "v: {displacement: magnitude}, r: {displacement: ry}, s: {stress: combined}, "
                              "T: {force: torque}, R: {reaction: rx, node: a}";
        test_run one = solve("nodes: {a: [0, 0, 0], b: [3, 2, 1], c: [4, 0, 0]}\n%s"
                             "members: [{nodes: [a, b], hinge: %s}, [b, c]]\n"
                             "loads: [{member: 1, position: %.17g, %s}, {member: 1, from: %.17g, %s}]\n"
                             "outputs: {%s, w: {displacement: z, member: 1, position: %.17g}}",
                             common, HINGES[trial % 4], f, action, f, spread, outputs, f);
        test_run two =
            solve("nodes: {a: [0, 0, 0], p: [%.17g, %.17g, %.17g], b: [3, 2, 1], c: [4, 0, 0]}\n%s"
                  "members: [{nodes: [a, p], hinge: %s}, {nodes: [p, b], hinge: %s}, [b, c]]\n"
                  "loads: [{node: p, %s}, {member: 2, %s}]\n"
                  "outputs: {%s, w: {displacement: z, node: p}}",
                  3 * f, 2 * f, f, common, HINGES[trial & 1], HINGES[trial & 2], action, spread, outputs);
        for (const char *name = "vrsTRw"; *name; name++)
            assert_relative(output(one, test_format("%c", *name)), output(two, test_format("%c", *name)),
                            1e-8);
    }
}

/* A batch goes through the vector lanes, with the load in another element from one lane to the next. */
static void moving_load_in_lanes(void **state)
{
    (void)state;
    enum { POINTS = 11 };
    test_model m = model_of("f=0.5", test_format("%s\nloads: [{member: 1, force: [0, -3], position: f}]\n"
                                                 "outputs: {M: {force: moment}}",
                                                 SIMPLE[2]));
    double places[POINTS], moments[POINTS];
    for (int i = 0; i < POINTS; i++) places[i] = i / 8.0;
    keel_batch batch = {.count = POINTS, .stride = POINTS, .inputs = places, .outputs = moments};
    keel_error err;
    assert_ok(m.model->evaluate(m.model, &batch, &err), err);
    for (int i = 0; i <= 8; i++) {
        assert_near(moments[i], 24 * places[i] * (1 - places[i]), EXACT);
        double slope = 0;
        assert_true(moments[i] == *evaluate_at(m, &places[i], &slope));
        if (i > 0 && i < 8) assert_near(slope, 24 * (1 - 2 * places[i]), 1e-7);
    }
    assert_true(isnan(moments[9]));
    assert_contains(batch.failure, "within 0 to 1");
}

static void one_element_has_no_sign(void **state)
{
    (void)state;
    test_run run = solve("grid: {size: [2, 1], cells: [2, 1]}\nmaterial: {young: 1, poisson: 0}\n"
                         "supports: [{group: left, fix: all}]\nloads: [{group: right, pressure: 3}]\n"
                         "outputs: {s: {stress: xx, element: 2}, u: {displacement: x, element: 2},\n"
                         "  point: {stress: xx, at: [1.5, 0.5]}}");
    assert_relative(output(run, "s"), 3, EXACT);
    assert_relative(output(run, "u"), 6, EXACT);
    assert_relative(output(run, "point"), -3, EXACT);
}

/* The reactions give the load's resultant and its moment. */
static void jumps_on_edges_and_faces(void **state)
{
    (void)state;
    const char *const plane[] = {"quad4", "quad8", "tri3", "tri6"}, *const solid[] = {"hex8", "tet10"};
    for (int i = 0; i < 4; i++) {
        test_run run =
            solve("grid: {size: [8, 1], cells: [3, 1], element: %s}\nmaterial: {young: 1, poisson: 0.3}\n"
                  "supports: [{at: [0, 0], fix: all}, {at: [8, 0], fix: y}]\n"
                  "loads: [{group: top, pressure: 3, profile: x > 2 and x < 7},\n"
                  "  {group: top, force: [0, -1], profile: x > 7, case: total},\n"
                  "  {body_force: [0, -1], profile: x + y > 7, case: body}]\n"
                  "outputs: {R: {reaction: y, at: [8, 0]}, T: {reaction: y, at: [8, 0], case: total},\n"
                  "  B: {reaction: y, case: body}}",
                  plane[i]);
        assert_relative(output(run, "R"), 15 * 4.5 / 8, EXACT);
        assert_relative(output(run, "T"), 7.5 / 8, EXACT);
        assert_relative(output(run, "B"), 1.5, 1e-5);
    }
    for (int i = 0; i < 2; i++) {
        test_run run = solve(
            "grid: {size: [2, 2, 1], cells: [2, 2, 1], element: %s}\nmaterial: {young: 1, poisson: 0.3}\n"
            "supports: [{group: back, fix: all}]\n"
            "loads: [{group: front, pressure: 1, profile: (x - 0.9)^2 + (y - 0.6)^2 < 0.09}]\n"
            "outputs: {R: {reaction: z}}",
            solid[i]);
        assert_relative(output(run, "R"), M_PI * 0.09, 2e-4);
    }
}

static void jump_on_a_meshless_edge(void **state)
{
    (void)state;
    test_run run =
        solve("type: meshless\ngrid: {size: [8, 2], cells: [6, 3]}\nmaterial: {young: 1, poisson: 0.3}\n"
              "supports: [{group: left, fix: all}]\n"
              "loads: [{group: top, pressure: 3, profile: x > 2.1 and x < 6.9}]\n"
              "outputs: {R: {reaction: y}}");
    assert_relative(output(run, "R"), 3 * 4.8, 1e-7);
}

static void nodes_on_members(void **state)
{
    (void)state;
    const char *lines = "nodes: {a: [0, 0], b: [8, 0], top: [4, 0], twin: [4, 0], foot: [4, -2]}\n"
                        "section: {young: 2, area: 5, inertia: 3}\nmembers: {girder: %s, post: [foot, top]}\n"
                        "supports: [{nodes: [a, b], fix: pinned}, {node: foot, fix: all}]\n%s"
                        "loads: [{member: girder, distributed: [0, -3]}]\n"
                        "outputs: {R: {reaction: y, node: foot}}";
    assert_refused(solve(lines, "[a, b]", ""), "node top lies on member girder");
    assert_refused(solve(lines, "{nodes: [a, b], divisions: 2}", ""), "{nodes: [a, top, b]}");
    assert_refused(solve(lines, "{nodes: [a, twin, b]}", ""), "use node twin in its place");
    assert_refused(solve(lines, "{nodes: [a, b], passes: tpo}", ""), "there is no node 'tpo'");
    assert_near(output(solve(lines, "{nodes: [a, b], passes: [top, twin]}", "passes: twin\n"), "R"), 0,
                EXACT);
    test_run tied = solve(lines, "{nodes: [a, twin, b]}", "ties: [{nodes: [top, twin], directions: y}]\n");
    assert_relative(output(tied, "R"), 5 * 3 * 4096 / (384.0 * 6) / (512 / (48.0 * 6) + 0.2), EXACT);
}

static void misplaced_loads(void **state)
{
    (void)state;
    const char *const cases[][2] = {{"member: 1, distributed: [0, 1], from: 2, to: 6", "as in 2/8"},
                                    {"member: 1, distributed: [0, 1], from: 0.6, to: 0.2", "less than 'to'"},
                                    {"node: a, force: [0, 1], position: 0.5", "measured along members"},
                                    {"member: 1, force: [0, 1], from: 0.5", "goes with 'distributed'"},
                                    {"member: 1, force: [0, 1]", "a 'position'"},
                                    {"member: 1, force: [0, 0, 1], position: end", "does not move that way"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_refused(solve("%s\nloads: [{%s}]", SIMPLE[0], cases[i][0]), cases[i][1]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(uniform_load),
                                       cmocka_unit_test(point_loads),
                                       cmocka_unit_test(part_loads_and_curves),
                                       cmocka_unit_test(same_as_with_nodes_under_the_loads),
                                       cmocka_unit_test(one_element_has_no_sign),
                                       cmocka_unit_test(jumps_on_edges_and_faces),
                                       cmocka_unit_test(moving_load_in_lanes),
                                       cmocka_unit_test(jump_on_a_meshless_edge),
                                       cmocka_unit_test(nodes_on_members),
                                       cmocka_unit_test(misplaced_loads)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
