/* Our own examples with seeded damage: each is read or refused with a place, and nothing crashes. KEEL_FUZZ
 * multiplies the number of trials. */
#include <stdlib.h>
#include <string.h>

#include "numeric/random.h"
#include "study/plan.h"
#include "support/support.h"

static char *damaged(keel_arena *arena, const char *text, keel_rng *rng)
{
    static const char *const PIECES[] = {"",
                                         "",
                                         "-",
                                         "0",
                                         ",",
                                         ";",
                                         "\n",
                                         "*",
                                         "<",
                                         "[",
                                         "]",
                                         "{",
                                         ": ",
                                         "\"",
                                         "1e999",
                                         "nan",
                                         "&a ",
                                         "*a",
                                         "\xff",
                                         "=",
                                         "-1",
                                         ",GENERATE",
                                         "99999999999999999999"};
    char *result = keel_strdup(arena, text);
    for (uint64_t edits = 1 + keel_rng_below(rng, 3); edits > 0; edits--) {
        size_t size = strlen(result), at = keel_rng_below(rng, size),
               cut = keel_rng_below(rng, 4) ? keel_rng_below(rng, 3) : strcspn(result + at, "\n");
        result = keel_format(arena, "%.*s%s%s", (int)at, result,
                             PIECES[keel_rng_below(rng, sizeof PIECES / sizeof *PIECES)],
                             result + (at + cut < size ? at + cut : size));
    }
    return result;
}

/* Damages `text`, which is the study itself if there is no `file`. */
static void fuzz(const char *study, const char *file, const char *text, long trials)
{
    keel_rng rng = {keel_stream_create(1, text)};
    const char *factor = getenv("KEEL_FUZZ"), *path = test_path("study.yaml");
    long refused = 0;
    for (long trial = 0; trial <= trials * (factor ? strtol(factor, NULL, 10) : 1); trial++) {
        keel_arena *arena = keel_arena_create();
        const char *changed = trial ? damaged(arena, text, &rng) : text;
        if (file) test_write(file, changed);
        keel_plan *plan;
        keel_error err;
        keel_status status = keel_plan_load(arena, &(keel_plan_source){path, file ? study : changed},
                                            &keel_idle_host, &plan, &err);
        if (status != KEEL_OK && (trial == 0 || status != KEEL_ERR_INPUT || !strchr(err.message, ':')))
            fail_msg("%s\non\n%s", err.message, changed);
        refused += status != KEEL_OK;
        keel_arena_destroy(arena);
    }
    assert_true(refused > trials / 10);
}

static void decks(void **state)
{
    (void)state;
    fuzz("parameters: {E: 5}\nmodels: {m: {type: finite-element, deck: a.inp, outputs: {v: "
         "volume}}}\nanalyses: [evaluate]",
         "a.inp",
         "*NODE, NSET=ALL\n1,0,0,0\n2,1,0,0\n3,0,1,0\n4,0,0,1\n5,1,1,1\n*ELEMENT, TYPE=C3D4, "
         "ELSET=E\n1,1,2,3,4\n2,2,3,4,5\n"
         "*NSET, NSET=BASE, GENERATE\n1,3,1\n*SURFACE, NAME=S\n2,S2\n*MATERIAL, "
         "NAME=M\n*ELASTIC\n<E>,0.3\n*DENSITY\n2\n"
         "*SOLID SECTION, ELSET=E, "
         "MATERIAL=M\n*EQUATION\n2\n4,1,1,5,1,-1\n*BOUNDARY\nBASE,1,3\n*STEP\n*STATIC\n*CLOAD\n5,3,-1\n"
         "*DLOAD\n1,P2,3\nE,GRAV,9.8,0,0,-1\n*NODE PRINT, NSET=ALL\nU\n*END STEP\n*STEP\n*FREQUENCY\n2\n*END "
         "STEP\n",
         1000);
    static const char *const NAMES[] = {"blocks", "strip", "bar", "every-card", "nonlinear"};
    for (size_t i = 0; i < sizeof NAMES / sizeof *NAMES; i++)
        fuzz(test_format("parameters: {E: 5}\nmodels: {m: {type: finite-element, deck: a.inp, outputs: {v: "
                         "volume}%s}}\nanalyses: [evaluate]",
                         strcmp(NAMES[i], "bar") == 0 ? ", material: {young: E, poisson: 0}" : ""),
             "a.inp", test_read(source_path(test_format("tests/mesh/data/%s.inp", NAMES[i]))),
             i >= 3 ? 900 : 200);
}

static void meshes_and_tables(void **state)
{
    (void)state;
    fuzz("models: {m: {type: finite-element, mesh: a.msh, material: {young: 1, poisson: 0},\n  outputs: {v: "
         "volume}}}\nanalyses: [evaluate]",
         "a.msh", test_read(source_path("config/studies/meshless/efg-kirsch.msh")), 300);
    const char *tests =
        "Tests;\n\nspecimen;x\n\"a;1\";31,5\nb;28,25\nc;35,1\nd;30,8\ne;33,9\nf;26,7\ng;29,2\n";
    fuzz("variables: {x: {distribution: weibull, fit: {file: a.csv, uncertainty: false}}}\nanalyses: "
         "[evaluate]",
         "a.csv", tests, 1000);
    /* The quadrature of a predictive law takes far longer than reading the file. */
    fuzz("variables: {x: {distribution: weibull, fit: a.csv}}\nanalyses: [evaluate]", "a.csv", tests, 50);
}

static void vectors_and_interpolation(void **state)
{
    (void)state;
    fuzz(NULL, NULL,
         "parameters: {n: 3, w: [1, 2, 3], v: '[w[1], 2]'}\ntables:\n  k: {x: w, values: [3, 1, 2], "
         "interpolation: "
         "cubic}\n  c: {x: v, y: [5, 6], values: [[1, 2], [3, 4]], log: both, outside: hold}\n"
         "design: {d: {lower: [0, 1], upper: 4*i, count: 2}}\nvariables:\n  x: {distribution: normal, mean: "
         "k(i), "
         "std: w, count: n}\ncorrelation: [[x, 0.5^(j-i)]]\ndefine:\n  y: x[i] - if(i > 1, x[i-1], 0) for i "
         "in 1..n\n"
         "limit_states:\n  g: sum(prod(w[j] for j in 1..i)*y[i] for i in 1..n) - max(c(x, mean(d)))\n  h: y "
         "- k(x)\n",
         2500);
    const char *study = "tables: {k: a.csv}\nanalyses: [evaluate]";
    fuzz(study, "a.csv", "Title\nx/y;1;2;4\n0,5;1;2;3\n1,5;4;5;6\n2;7;8;9\n", 500);
    fuzz(study, "a.csv", "x,y,z\n1,1,2\n1,2,3\n2,1,4\n2,2,5\n", 500);
}

static void studies(void **state)
{
    (void)state;
    const char *const names[] = {"reliability/frame-sway",    "design/rc-portal-a",
                                 "lifecycle/pipeline-replan", "topology/mnt-pylon",
                                 "meshless/efg-patch",        "fluid-structure/piston-column"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        fuzz(NULL, NULL, test_read(source_path(test_format("config/studies/%s.yaml", names[i]))), 150);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(decks), cmocka_unit_test(meshes_and_tables),
                                       cmocka_unit_test(vectors_and_interpolation),
                                       cmocka_unit_test(studies)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
