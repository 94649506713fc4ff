/* Decks with drawn sequences of steps and loads: each agrees with CalculiX, or is refused as ambiguous.
 * KEEL_FUZZ=N draws N times as many. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "numeric/random.h"
#include "support/support.h"

enum { DECKS = 40, MOST_STEPS = 5, BRICKS = 4 };
/* CalculiX prints seven digits. Under a preload it buckles the deformed shape, and Keel the first one. */
static const double TOLERANCE = 1e-5, EIGENVALUE_TOLERANCE = 2e-2;

typedef enum { STATIC, FREQUENCY, BUCKLE } procedure;

typedef struct {
    keel_rng rng;
    keel_buffer text;
    int step_count;
    procedure steps[MOST_STEPS];
} drawn_deck;

static int below(drawn_deck *deck, int bound)
{
    return (int)keel_rng_below(&deck->rng, (uint64_t)bound);
}

#define PICK(deck, ...)                                                                                      \
    ((const char *[]){__VA_ARGS__})[below(deck, sizeof((const char *[]){__VA_ARGS__}) / sizeof(char *))]

/* A cantilever of bricks, with a prop under node 3. Its sets overlap. */
static void write_model(keel_buffer *text)
{
    keel_buffer_print(text, "*NODE,NSET=NALL\n");
    for (int node = 0; node < 4 * (BRICKS + 1); node++)
        keel_buffer_print(text, "%d,%d,%d,%g\n", node + 1, node % 5, node / 5 % 2, node < 10 ? 0 : 0.8);
    keel_buffer_print(text, "*ELEMENT,TYPE=C3D8,ELSET=EALL\n");
    for (int i = 1; i <= BRICKS; i++)
        keel_buffer_print(text, "%d,%d,%d,%d,%d,%d,%d,%d,%d\n", i, i, i + 1, i + 6, i + 5, i + 10, i + 11,
                          i + 16, i + 15);
    keel_buffer_print(text, "*NSET,NSET=FIX\n1,6,11,16\n*NSET,NSET=TIP\n5,10,15,20\n*NSET,NSET=P\n5\n"
                            "*NSET,NSET=TWICE\nTIP,5\n*ELSET,ELSET=LAST\n4\n*ELSET,ELSET=OUTER\n3,4\n"
                            "*SURFACE,NAME=END\nLAST,S4\n*SURFACE,NAME=TOP\nOUTER,S2\n"
                            "*MATERIAL,NAME=M\n*ELASTIC\n1000.,0.3\n*DENSITY\n1.\n"
                            "*SOLID SECTION,ELSET=EALL,MATERIAL=M\n*BOUNDARY\nFIX,1,3\n3,2,2\n");
}

static double draw_size(drawn_deck *deck)
{
    return 0.002 * (1 + below(deck, 99));
}

static void draw_spread_load(drawn_deck *deck)
{
    int kind = below(deck, 5);
    const char *cells = PICK(deck, "EALL", "OUTER", "outer", "LAST", "4");
    double size = draw_size(deck);
    if (kind < 2)
        keel_buffer_print(&deck->text, "%s,%s,%g\n", cells, kind ? "P2" : "P4", size);
    else if (kind < 4)
        keel_buffer_print(&deck->text, "%s,GRAV,%g,%s\n", cells, size,
                          PICK(deck, "0,0,-1", "0,0,-2", "0,0,1", "0,1,0"));
    else
        keel_buffer_print(&deck->text, "%s,CENTRIF,%g,%s\n", below(deck, 4) ? "OUTER" : cells, size,
                          below(deck, 4) ? "0,0,0,0,0,1" : PICK(deck, "0,0,-1,0,0,2", "0,0,0,0,1,0"));
}

/* CalculiX takes a displacement in a perturbation step for part of the base state, so none is drawn there. */
static void draw_card(drawn_deck *deck, bool is_perturbation)
{
    static const char *const KEYWORDS[] = {"CLOAD", "DLOAD", "DSLOAD", "BOUNDARY"};
    int kind = below(deck, is_perturbation ? 6 : 7) / 2;
    const char *option = PICK(deck, "", "", ",OP=MOD", ",OP=NEW");
    keel_buffer_print(&deck->text, "*%s%s\n", KEYWORDS[kind], option);
    if (kind == 3 && strstr(option, "NEW")) keel_buffer_print(&deck->text, "FIX,1,3\n");
    for (int lines = 1 + below(deck, 2); lines > 0; lines--) {
        double size = draw_size(deck);
        int direction = 1 + below(deck, 3);
        if (kind == 0)
            keel_buffer_print(&deck->text, "%s,%d,%g\n",
                              below(deck, 40) ? PICK(deck, "TIP", "P", "10") : "TWICE", direction, size);
        if (kind == 1) draw_spread_load(deck);
        if (kind == 2) keel_buffer_print(&deck->text, "%s,P,%g\n", PICK(deck, "END", "TOP"), size);
        if (kind == 3) keel_buffer_print(&deck->text, "3,2,2,%g\n", 0.01 * size);
    }
}

static drawn_deck draw_deck(uint64_t seed)
{
    static const char *const PROCEDURES[] = {"*STATIC\n", "*FREQUENCY\n2\n", "*BUCKLE\n2,1e-6\n"};
    drawn_deck deck = {.rng = {keel_stream_create(seed, "steps"), 0}, .text = {test_arena()}};
    write_model(&deck.text);
    deck.step_count = 2 + below(&deck, MOST_STEPS - 1);
    for (int step = 0; step < deck.step_count; step++) {
        int drawn = step + 1 < deck.step_count ? below(&deck, 5) : STATIC;
        procedure kind = deck.steps[step] = drawn > BUCKLE ? STATIC : (procedure)drawn;
        bool is_perturbation = kind != STATIC && below(&deck, 3) == 0;
        keel_buffer_print(&deck.text, "*STEP%s\n%s", is_perturbation ? ",PERTURBATION" : "",
                          PROCEDURES[kind]);
        if (kind == BUCKLE) keel_buffer_print(&deck.text, "*CLOAD\nTIP,1,-0.5\n");
        /* CalculiX 2.20 corrupts its memory when *BUCKLE removes the last body load. */
        if (kind == BUCKLE && (strstr(deck.text.data, "GRAV") || strstr(deck.text.data, "CENTRIF")))
            keel_buffer_print(&deck.text, "*DLOAD\nLAST,GRAV,0.01,0,0,1\n");
        for (int cards = below(&deck, kind == FREQUENCY ? 2 : 5); cards > 0; cards--)
            draw_card(&deck, is_perturbation);
        /* A request for output carries over too, so the other steps replace it. */
        keel_buffer_print(&deck.text, "*NODE PRINT,NSET=%s\nU\n*END STEP\n", kind == STATIC ? "P" : "FIX");
    }
    return deck;
}

static test_run run_deck(const char *outputs)
{
    return run_text("models:\n  m:\n    type: finite-element\n    deck: steps.inp\n    outputs:\n%s"
                    "analyses: [{method: evaluate}]\n",
                    outputs);
}

static test_run run_steps(const drawn_deck *deck)
{
    keel_buffer outputs = {test_arena()};
    for (int step = 1; step <= deck->step_count; step++) {
        for (int axis = 'x'; deck->steps[step - 1] == STATIC && axis <= 'z'; axis++)
            keel_buffer_print(&outputs, "      %c%d: {displacement: %c, node: 5, case: '%d'}\n", axis, step,
                              axis, step);
        if (deck->steps[step - 1] == BUCKLE)
            keel_buffer_print(&outputs, "      b%d: {buckling_factor: 1, case: '%d'}\n", step, step);
    }
    return run_deck(outputs.data);
}

/* The numbers after the label in the first row of the next table with this heading. */
static void read_row(const char **text, const char *heading, double numbers[3])
{
    const char *line = strstr(*text, heading);
    assert_non_null(line);
    char *rest;
    do {
        line = strchr(line, '\n') + 1;
    } while (strtol(line, &rest, 10) == 0);
    for (int i = 0; i < 3; i++) numbers[i] = strtod(rest, &rest);
    *text = line;
}

/* The first step that differs, or 0. */
static int compare(const drawn_deck *deck, test_run run)
{
    const char *text = test_read(test_path("steps.dat"));
    for (int step = 1; step <= deck->step_count; step++) {
        double wanted[3];
        if (deck->steps[step - 1] == FREQUENCY) continue;
        read_row(&text, deck->steps[step - 1] == BUCKLE ? "B U C K L I N G" : "for set P ", wanted);
        if (deck->steps[step - 1] == BUCKLE) {
            double found = result_number(run, "evaluate/outputs/m.b%d", step);
            if (!(fabs(found / wanted[0] - 1) <= EIGENVALUE_TOLERANCE)) return step;
            continue;
        }
        double size = hypot(wanted[0], hypot(wanted[1], wanted[2]));
        for (int axis = 0; axis < 3; axis++) {
            double found = result_number(run, "evaluate/outputs/m.%c%d", 'x' + axis, step);
            if (!(fabs(found - wanted[axis]) <= TOLERANCE * size + 1e-12)) return step;
        }
    }
    return 0;
}

static void drawn_steps_agree_with_calculix_or_are_refused(void **state)
{
    (void)state;
    test_require(run_shell("command -v ccx").exit_code == 0, "CalculiX (calculix-ccx)");
    const char *scale = getenv("KEEL_FUZZ");
    int count = DECKS * (scale ? (int)strtol(scale, NULL, 10) : 1);
    int refused = 0;
    int crashed = 0;
    int wrong = 0;
    for (int seed = 1; seed <= count; seed++) {
        drawn_deck deck = draw_deck((uint64_t)seed);
        test_write("steps.inp", deck.text.data);
        test_run run = run_steps(&deck);
        if (run.status != KEEL_OK) {
            assert_contains(run.message, "is ambiguous");
            refused++;
            continue;
        }
        if (run_shell("OMP_NUM_THREADS=1 ccx steps").exit_code != 0) {
            crashed++; /* about one deck in 500, by the same fault of its memory */
            continue;
        }
        int step = compare(&deck, run);
        if (step)
            print_error("seed %d differs in step %d:\n%s\n", seed, step, strstr(deck.text.data, "*STEP"));
        wrong += step > 0;
    }
    print_message("%d decks agree, %d are refused, and CalculiX fails on %d\n",
                  count - refused - crashed - wrong, refused, crashed);
    assert_int_equal(wrong, 0);
    assert_true(2 * (refused + crashed) < count);
}

static void write_steps(const char *steps)
{
    keel_buffer text = {test_arena()};
    write_model(&text);
    test_write("steps.inp", test_format("%s%s", (char *)text.data, steps));
}

/* The preload is twice the load that the factor multiplies. */
static void each_buckling_step_has_its_own_preload(void **state)
{
    (void)state;
    write_steps("*STEP\n*STATIC\n*CLOAD\nTIP,1,-1\n*END STEP\n"
                "*STEP,PERTURBATION\n*BUCKLE\n1\n*CLOAD\nTIP,1,-0.5\n*END STEP\n"
                "*STEP\n*BUCKLE\n1\n*CLOAD\nTIP,1,-0.5\n*END STEP\n");
    test_run run =
        run_deck("      loaded: {buckling_factor: 1, case: '2'}\n      last: {buckling_factor: 1}\n");
    assert_near(result_number(run, "evaluate/outputs/m.last") -
                    result_number(run, "evaluate/outputs/m.loaded"),
                2, 1e-8);
}

static void a_load_on_a_member_listed_twice_is_refused(void **state)
{
    (void)state;
    static const char *const STEPS[] = {
        "*STEP\n*STATIC\n*CLOAD\nTWICE,1,1\n",
        "*ELSET,ELSET=EALL,GENERATE\n1,4\n*STEP\n*STATIC\n*DLOAD\nEALL,GRAV,1,0,0,1\n",
        "*SURFACE,NAME=END\n4,S4\n*STEP\n*STATIC\n*DSLOAD\nEND,P,1\n"};
    for (size_t i = 0; i < sizeof STEPS / sizeof *STEPS; i++) {
        write_steps(test_format("%s*END STEP\n", STEPS[i]));
        assert_refused(run_deck("      u: {displacement: x}\n"), "lists a member twice");
    }
}

/* CalculiX lists the modes above the bound under their own numbers, and Abaqus from 1. */
static void a_mode_under_the_lower_bound_is_refused(void **state)
{
    (void)state;
    write_steps("*STEP\n*FREQUENCY\n4\n*END STEP\n");
    double second = result_number(run_deck("      f: {frequency: 2}\n"), "evaluate/outputs/m.f");
    write_steps(test_format("*STEP\n*FREQUENCY\n4,%g,100\n*END STEP\n", 0.99 * second));
    assert_refused(run_deck("      f: {frequency: 1}\n"), "under the lower bound");
    assert_refused(
        run_text("models: {m: {type: fluid-structure, deck: steps.inp, outputs: {f: {eigenvalue: 1}}}}\n"
                 "analyses: [evaluate]"),
        "under the lower bound");
    assert_relative(result_number(run_deck("      f: {frequency: 2}\n"), "evaluate/outputs/m.f"), second,
                    1e-12);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(drawn_steps_agree_with_calculix_or_are_refused),
                                       cmocka_unit_test(each_buckling_step_has_its_own_preload),
                                       cmocka_unit_test(a_load_on_a_member_listed_twice_is_refused),
                                       cmocka_unit_test(a_mode_under_the_lower_bound_is_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
