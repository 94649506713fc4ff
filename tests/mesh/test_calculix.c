/* Every deck of Debian's calculix-ccx-test, read where it is installed: each agrees with its reference
 * output or, if that has no value to compare, with a run of CalculiX; or it is refused for a named keyword.
 */
#include <glob.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "support/support.h"

#define DECKS "/usr/share/doc/calculix-ccx-test/examples/test"

/* The decks that agreed when docs/decks.md took its count, in release 2.11 of the package. */
enum { LEAST_AGREEING = 109, MOST_VALUES = 4000 };
static const double TOLERANCE = 1e-3, BUCKLING_TOLERANCE = 1e-2, HISTORY_TOLERANCE = 5e-3;

/* The decks that may differ by more, and by how much. docs/decks.md gives the cause of each. */
static const struct {
    const char *name;
    double difference;
} DIFFERENCES[] = {{"axial", 0.005},
                   {"beampic", 0.002},
                   {"planestress3", 0.025},

                   {"beamlin", 0.01},
                   {"rot1", 0.003},
                   {"rot2", 0.003},
                   {"b31", 0.004},
                   {"simplebeam", 0.12},
                   {"simplebeampipe1", 0.02},
                   {"simplebeampipe2", 0.02},
                   {"simplebeampipe3", 0.02},
                   {"boxprofile", 0.14},
                   {"rot4", 0.08},
                   {"shell3", 0.1},

                   {"ax6", 0.002},
                   {"ax6ht", 0.02},
                   {"dloadlinI", 0.002},
                   {"section", 0.002},
                   {"shellnor", 0.07},
                   {"solidshell2", 0.05},
                   {"beampiso", 0.04},
                   {"beampkin", 0.025},
                   {"beampik", 0.1},
                   {"beampt", 0.02}};

/* The references of these have too few modes or increments. In their place stands the largest displacement at
 * the end of a finer run of CalculiX 2.20, which docs/decks.md describes. */
static const struct {
    const char *names, *output;
    double value;
} FINER_RUNS[] = {{" beamdy1 ", "displacement: y, node: 100", -8.906187e-3},
                  {" beamimpdy2 ", "displacement: y, node: 100", -2.410542e-2},
                  {" beamnldy beamnldynodirect ", "displacement: y, node: 8", -1.436632e-2},
                  {" beamnldyp ", "displacement: z, node: 8", 7.183947e-4}};

/* Bars that CalculiX presses far past their buckling load. Their planes of symmetry are held here. */
static const char BUCKLING_BARS[] = " beampd beampik beampiso beampkin beampt ";
/* The first only twists, so that no node moves. The next three are free to move as a body. docs/decks.md says
 * why the references of the others are far off, and test_nonlinear_decks.c has closed forms in their place.
 */
static const char NOT_COMPARABLE[] =
    " simplebeampipe4 truss cube2 damper1 beamcom beammix beamtor rot3 scheibe shell2 shellbeam swing ";

static bool is_among(const char *names, const char *name)
{
    return strstr(names, test_format(" %s ", name)) != NULL;
}

static double tolerance_of(const char *name)
{
    for (size_t i = 0; i < sizeof DIFFERENCES / sizeof *DIFFERENCES; i++)
        if (strcmp(DIFFERENCES[i].name, name) == 0) return DIFFERENCES[i].difference;
    return TOLERANCE;
}

typedef enum { DISPLACEMENTS, TEMPERATURES, FORCES, FREQUENCIES, BUCKLING, TABLES } table_kind;
static const char *const HEADINGS[TABLES] = {"displacements (vx", "temperatures for", "forces (fx",
                                             "E I G E N V A L U E   O U T", "B U C K L I N G"};

/* The values of a reference output, and the model's outputs that should give them. */
typedef struct {
    bool has_own_axes, is_final; /* the second: the last table counts, and not the first */
    bool is_in_time;
    int step, axes;
    double tolerance;
    size_t count;
    table_kind kinds[MOST_VALUES];
    double values[MOST_VALUES], largest[TABLES];
    keel_buffer outputs, planes; /* the second: lines of *BOUNDARY for what does not move sideways */
} reference;

static void expect(reference *wanted, table_kind kind, double value, const char *output)
{
    if (wanted->count == MOST_VALUES || value == 0) return;
    keel_buffer_print(&wanted->outputs, "      v%zu: {%s}\n", wanted->count, output);
    wanted->largest[kind] = fmax(wanted->largest[kind], fabs(value));
    wanted->kinds[wanted->count] = kind;
    wanted->values[wanted->count++] = value;
}

/* A row is a label and numbers. Those of a node may be in its own axes, and then only their length is
 * compared. A zero is that of a support, or of a node or direction that does not exist. */
static void read_row(reference *wanted, table_kind kind, const char *line)
{
    char *rest;
    long label = strtol(line, &rest, 10);
    double numbers[3];
    for (int i = 0; i < 3; i++) numbers[i] = strtod(rest, &rest);
    const char *word = kind == FORCES ? "reaction" : "displacement";
    const char *in_case = wanted->is_in_time ? "" : test_format(", case: %d", wanted->step);
    double length = hypot(numbers[0], hypot(numbers[1], numbers[2]));
    for (int axis = 0; wanted->is_in_time && axis < 3; axis++)
        if (fabs(numbers[axis]) < 1e-6 * length) numbers[axis] = 0; /* rounding, which no step settles */
    for (int axis = 0; axis < 2; axis++)
        if (fabs(numbers[axis]) < 1e-6) keel_buffer_print(&wanted->planes, "\n%ld,%d", label, axis + 1);
    if (kind == TEMPERATURES)
        expect(wanted, kind, numbers[0],
               test_format("temperature: value, node: %ld, case: %d", label, wanted->step));
    else if (kind == FREQUENCIES)
        expect(wanted, kind, numbers[2], test_format("frequency: %ld", label));
    else if (kind == BUCKLING)
        expect(wanted, kind, numbers[0], test_format("buckling_factor: %ld", label));
    else if (wanted->has_own_axes)
        expect(wanted, kind, length, test_format("%s: magnitude, node: %ld%s", word, label, in_case));
    else
        for (int axis = 0; axis < wanted->axes; axis++)
            expect(wanted, kind, numbers[axis],
                   test_format("%s: %c, node: %ld%s", word, 'x' + axis, label, in_case));
}

/* The first table of a kind, or the last of temperatures, which are printed at each increment. A table of
 * nodes after one of modes holds a mode's shape, whose size is arbitrary. */
static void read_table(reference *wanted, table_kind kind, const char *text)
{
    const char *heading = strstr(text, HEADINGS[kind]),
               *ended = strstr(text, "time  0.1000000E+01"); /* after the increments of a first step */
    while (!wanted->is_final && kind <= FORCES && heading && ended && strstr(heading + 1, HEADINGS[kind]) &&
           strstr(heading + 1, HEADINGS[kind]) < ended)
        heading = strstr(heading + 1, HEADINGS[kind]);
    while ((kind == TEMPERATURES || (wanted->is_final && kind <= FORCES)) && heading &&
           strstr(heading + 1, HEADINGS[kind]))
        heading = strstr(heading + 1, HEADINGS[kind]);
    for (table_kind modes = FREQUENCIES; heading && kind <= FORCES && !wanted->is_in_time && modes < TABLES;
         modes++)
        if (strstr(text, HEADINGS[modes]) && strstr(text, HEADINGS[modes]) < heading) return;
    bool has_begun = false;
    for (const char *line = heading ? strchr(heading, '\n') : NULL; line; line = strchr(line + 1, '\n')) {
        const char *row = test_format("%.*s", (int)strcspn(line + 1, "\n"), line + 1);
        bool is_row = strtol(row, NULL, 10) > 0;
        if (has_begun && !is_row) break;
        if (is_row) read_row(wanted, kind, row);
        has_begun |= is_row;
    }
}

/* The first that prints, or the last static one. */
static int compared_step(const char *deck, bool is_final)
{
    int step = 0;
    const char *print = strcasestr(deck, "\n*NODE PRINT");
    for (const char *at = deck; is_final && (at = strcasestr(at + 1, "\n*STATIC"));) print = at;
    if (!print) return 1;
    for (const char *at = deck; (at = strcasestr(at + 1, "\n*STEP")) && at < print;) step++;
    return step;
}

/* A deck whose supports change is compared in one step alone. */
static test_run run_deck(const char *name, int step, const char *outputs)
{
    static const char STUDY[] =
        "models:\n  m:\n    type: finite-element\n    mesh_check: false\n    deck: %s.inp\n%s    outputs:\n%s"
        "analyses: [{method: evaluate}]\n";
    test_run run = run_text(STUDY, name, "", outputs);
    if (run.status != KEEL_ERR_INPUT || !strstr(run.message, "'step: ")) return run;
    return run_text(STUDY, name, test_format("    step: %d\n", step), outputs);
}

/* The largest error, in units of its tolerance. */
static double worst_error(const reference *wanted, test_run run)
{
    double worst = 0;
    for (size_t i = 0; i < wanted->count; i++) {
        table_kind kind = wanted->kinds[i];
        double scale = kind <= FORCES ? wanted->largest[kind] : fabs(wanted->values[i]);
        double error = fabs(result_number(run, "evaluate/outputs/m.v%zu", i) - wanted->values[i]);
        worst = fmax(worst, error / (scale * (kind == BUCKLING ? BUCKLING_TOLERANCE : wanted->tolerance)));
    }
    return worst;
}

typedef enum { REFUSED, AGREES, AGREES_WITH_RUN, NOT_COMPARED, WRONG, VERDICTS } verdict;

static bool is_refused(test_run run)
{
    return run.status == KEEL_ERR_INPUT && strstr(run.message, ".inp:") && strchr(run.message, '*');
}

static void read_values(reference *wanted, const char *name, const char *deck, const char *text,
                        bool is_final)
{
    *wanted = (reference){.has_own_axes = strstr(deck, "*TRANSFORM") != NULL,
                          .tolerance = tolerance_of(name),
                          .is_final = is_final,
                          .step = compared_step(deck, is_final),
                          .axes = strcasestr(deck, "TYPE=CP") || strstr(deck, "TYPE=CAX") ? 2 : 3,
                          .outputs = {test_arena()},
                          .planes = {test_arena()}};
    if (!text) return;
    read_table(wanted, strcasestr(deck, "*HEAT TRANSFER") ? TEMPERATURES : DISPLACEMENTS, text);
    for (table_kind kind = wanted->count > 0 ? FREQUENCIES : FORCES; kind < TABLES; kind++)
        read_table(wanted, kind, text);
}

/* A time history is compared at the end of the last step. */
static void read_motion(reference *wanted, const char *name, const char *deck, const char *text)
{
    read_values(wanted, name, deck, NULL, true);
    wanted->is_in_time = true;
    wanted->tolerance = HISTORY_TOLERANCE;
    wanted->step = 0;
    for (const char *at = deck; (at = strcasestr(at + 1, "\n*STEP"));) wanted->step++;
    for (size_t i = 0; i < sizeof FINER_RUNS / sizeof *FINER_RUNS; i++)
        if (is_among(FINER_RUNS[i].names, name))
            expect(wanted, DISPLACEMENTS, FINER_RUNS[i].value, FINER_RUNS[i].output);
    if (wanted->count == 0) read_table(wanted, DISPLACEMENTS, text);
}

/* The same deck, with its first step printing every node. */
static void run_calculix(reference *wanted, const char *name, const char *deck)
{
    const char *step = strcasestr(deck, "\n*STEP"), *request = strcasestr(step, "\n*NODE PRINT");
    if (!request) request = strcasestr(step, "\n*END STEP");
    const char *printing =
        test_format("%.*s\n*NSET,NSET=EVERY,GENERATE\n1,%d%.*s\n*NODE PRINT,NSET=EVERY\n%s%s",
                    (int)(step - deck), deck, MOST_VALUES / 3, (int)(request - step), step,
                    strcasestr(deck, "*HEAT TRANSFER") ? "NT" : "U", request);
    test_write("printing.deck.inp", printing);
    assert_succeeded(run_shell("OMP_NUM_THREADS=1 ccx printing.deck"));
    read_values(wanted, name, printing, test_read(test_path("printing.deck.dat")), wanted->is_final);
}

static verdict judge(const char *name, reference *wanted)
{
    const char *deck = test_read(test_path(test_format("%s.inp", name)));
    test_run run = run_deck(name, 1, "      size: {volume: all}\n");
    if (is_refused(run)) return REFUSED;
    if (is_among(NOT_COMPARABLE, name)) return NOT_COMPARED;
    /* A nonlinear deck is compared at its end, unless its first step is linear or its last unloads it. */
    const char *first = strcasestr(deck, "\n*STEP"), *large = first ? strcasestr(first, "NLGEOM") : NULL;
    const char *text = test_read(test_path(test_format("%s.dat.ref", name)));
    if (strcasestr(deck, "\n*DYNAMIC") || strcasestr(deck, "\n*MODAL DYNAMIC"))
        read_motion(wanted, name, deck, text);
    else
        read_values(wanted, name, deck, text,
                    large && large < strchr(first + 1, '\n') && strcmp(name, "gap") != 0);
    if (is_among(BUCKLING_BARS, name)) {
        test_write("held.deck.inp", test_format("%.*s\n*BOUNDARY%s%s", (int)(first - deck), deck,
                                                (const char *)wanted->planes.data, first));
        name = "held.deck";
    }
    if (wanted->count > 0) run = run_deck(name, wanted->step, wanted->outputs.data);
    if (is_refused(run)) return REFUSED;
    /* CalculiX also calls the force of a load or of an equation a reaction. */
    bool has_values =
        wanted->count > 0 && !(run.status == KEEL_ERR_INPUT && strstr(run.message, "no support holds"));
    if (!has_values) {
        run_calculix(wanted, name, deck);
        assert_true(wanted->count > 0);
        run = run_deck(name, wanted->step, wanted->outputs.data);
    }
    if (is_refused(run)) return REFUSED;
    double error = run.status == KEEL_OK ? worst_error(wanted, run) : INFINITY;
    if (error <= 1) return has_values ? AGREES : AGREES_WITH_RUN;
    print_error("%s: %.3g times the tolerance. %s\n", name, error, run.status == KEEL_OK ? "" : run.message);
    return WRONG;
}

static void each_deck_agrees_or_is_refused_by_keyword(void **state)
{
    (void)state;
    test_require(access(DECKS "/achtel2.inp", R_OK) == 0, "the decks of calculix-ccx-test");
    test_require(run_shell("command -v ccx").exit_code == 0, "CalculiX (calculix-ccx)");
    test_output unpacked = run_shell("ln -s " DECKS "/*.inp* " DECKS "/*.dat.ref* . && gzip -df *.gz");
    assert_int_equal(unpacked.exit_code, 0);
    glob_t decks;
    assert_int_equal(glob(test_path("*.inp"), 0, NULL, &decks), 0);
    reference *wanted = KEEL_NEW(test_arena(), reference, 1);
    int counts[VERDICTS] = {0};
    for (size_t i = 0; i < decks.gl_pathc; i++) {
        const char *file = strrchr(decks.gl_pathv[i], '/') + 1;
        counts[judge(test_format("%.*s", (int)(strlen(file) - strlen(".inp")), file), wanted)]++;
    }
    globfree(&decks);
    print_message("%d decks agree, %d more agree with a run of CalculiX, %d are refused\n", counts[AGREES],
                  counts[AGREES_WITH_RUN], counts[REFUSED]);
    assert_int_equal(counts[WRONG], 0);
    assert_true(counts[AGREES] >= LEAST_AGREEING);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_deck_agrees_or_is_refused_by_keyword)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
