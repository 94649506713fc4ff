/* Materials against their closed forms, and the conformance suite of those with a history. */
#include <math.h>
#include <string.h>

#include "mechanics/material/elastic.h"
#include "mechanics/material/material.h"
#include "mechanics/structure/structure.h"
#include "numeric/dense.h"
#include "numeric/random.h"
#include "support/support.h"

static void laws_match_their_engineering_constants(void **state)
{
    (void)state;
    double solid[36];
    double plane[9];
    double ply[9];
    assert_true(keel_elastic_isotropic(200, 0.25, solid));
    keel_elastic_plane_stress(solid, plane);
    assert_relative(plane[0], 200 / (1 - 0.0625), 1e-14);
    keel_elastic_plane_strain(solid, plane);
    assert_relative(plane[0], 200 * 0.75 / (1.25 * 0.5), 1e-14);
    assert_false(keel_elastic_isotropic(200, 0.5, solid));
    assert_false(keel_elastic_orthotropic(&(keel_orthotropic){{1, 9, 1}, {0.4, 0.1, 0.1}, {1, 1, 1}}, solid));
    assert_true(
        keel_elastic_orthotropic(&(keel_orthotropic){{55, 16, 9}, {0.26, 0.2, 0.3}, {7.6, 5, 4}}, solid));
    keel_elastic_turn(30, solid);
    keel_elastic_plane_stress(solid, plane);
    assert_true(keel_elastic_ply(&(keel_ply){55, 16, 0.26, 7.6, 30, 1}, ply));
    for (int i = 0; i < 9; i++) assert_relative(ply[i], plane[i], 1e-12);
    double strain[3] = {1, 0, 0};
    assert_true(keel_solve(3, ply, strain));
    assert_relative(strain[0], 0.5625 / 55 + 0.0625 / 16 + 0.1875 * (1 / 7.6 - 0.52 / 55), 1e-12);
    assert_true(strain[2] < 0); /* pulling along x turns the fibres towards x */
    assert_relative(keel_von_mises((double[]){3, 0, 0, 2, 0, 0}, NULL), sqrt(21), 1e-14);
}

static void a_cross_ply_couples_stretching_and_bending(void **state)
{
    (void)state;
    double plate[36];
    assert_true(keel_elastic_laminate((keel_ply[]){{10, 2, 0, 1, 0, 0.5}, {10, 2, 0, 1, 90, 0.5}}, 2, plate));
    assert_relative(plate[0], 6, 1e-14);
    assert_relative(plate[3], (2.0 - 10) / 8, 1e-14);
    assert_relative(plate[21], 6.0 / 12, 1e-14);
}

enum { MOST_MODELS = 32 };

static keel_material *steel(double hardening, double isotropic_share, bool has_curve)
{
    static const keel_hardening_point CURVE[] = {
        {{-1, 1}, {-1, 0}}, {{-1, 1.3}, {-1, 0.004}}, {{-1, 1.4}, {-1, 0.02}}};
    keel_material *material = KEEL_NEW(test_arena(), keel_material, 1);
    *material = keel_material_blank();
    material->constants[0] = keel_fixed(200);
    material->constants[1] = keel_fixed(0.3);
    material->plastic = (keel_plasticity){.yield_stress = keel_fixed(1),
                                          .compressive_strength = keel_fixed(0),
                                          .hardening = keel_fixed(hardening),
                                          .isotropic_share = keel_fixed(isotropic_share),
                                          .ultimate_strain = keel_fixed(0),
                                          .point_count = has_curve ? 3 : 0,
                                          .curve = CURVE};
    return material;
}

/* Every type of material, in each of its variants. */
static size_t list_models(keel_material_model models[MOST_MODELS])
{
    static const double SHEET[9] = {5, 1, 0.2, 1, 3, 0, 0.2, 0, 1};
    size_t count = 0;
    models[count++] = keel_elastic_model(3, SHEET);
    for (keel_stress_state stresses = KEEL_UNIAXIAL; stresses <= KEEL_TRIAXIAL; stresses++) {
        models[count++] = keel_von_mises_model(steel(0, 0, false), NULL, stresses);
        models[count++] = keel_von_mises_model(steel(20, 0.4, false), NULL, stresses);
        models[count++] = keel_von_mises_model(steel(0, 0.7, true), NULL, stresses);
    }
    keel_material *concrete = steel(0, 0, false);
    concrete->constants[0] = keel_fixed(3e4);
    concrete->plastic.compressive_strength = keel_fixed(30);
    models[count++] = keel_concrete_model(concrete, NULL);
    models[count++] = keel_one_sided_model(steel(20, 0, false), NULL, -1, 0.001);
    models[count++] = keel_bouc_wen_model(steel(20, 0, false), NULL, 2, 0.7);
    static const double TABLE[] = {-2, 0, 1, 3, -5, 0, 4, 6};
    models[count++] = keel_tabulated_model(TABLE, 4);
    return count;
}

typedef struct {
    double stress[KEEL_MAX_STRAINS], tangent[KEEL_MAX_STRAINS * KEEL_MAX_STRAINS], state[KEEL_MAX_STATES];
} point;

static point step_to(const keel_material_model *model, const point *from, const double *strain)
{
    point to = {0};
    if (!model->type->update(model, &(keel_material_points){.count = 1,
                                                            .strains = strain,
                                                            .before = from->state,
                                                            .stresses = to.stress,
                                                            .tangents = to.tangent,
                                                            .after = to.state}))
        memset(to.state, 0, sizeof to.state);
    return to;
}

static void along_any_path_the_tangent_is_symmetric_and_the_slope_of_the_stress(void **state)
{
    (void)state;
    keel_material_model models[MOST_MODELS];
    keel_rng rng = {keel_stream_create(1, "strains"), 0};
    for (const keel_material_model *model = models, *end = models + list_models(models); model < end;
         model++) {
        int rows = model->type->strain_count;
        double strain[KEEL_MAX_STRAINS] = {0}, step = 1e-6 * model->strain_scale;
        point at = {0};
        for (int increment = 0; increment < 40; increment++) {
            for (int i = 0; i < rows; i++) strain[i] += model->strain_scale * keel_rng_normal(&rng);
            point next = step_to(model, &at, strain), again = step_to(model, &next, strain);
            for (int j = 0; j < rows; j++) {
                strain[j] += step;
                point ahead = step_to(model, &at, strain);
                strain[j] -= step;
                for (int i = 0; i < rows; i++) {
                    assert_near(next.tangent[rows * i + j], (ahead.stress[i] - next.stress[i]) / step,
                                1e-5 * model->modulus);
                    assert_near(next.tangent[rows * i + j], next.tangent[rows * j + i],
                                1e-12 * model->modulus);
                }
                assert_near(again.stress[j], next.stress[j], 1e-10 * model->modulus * model->strain_scale);
            }
            at = next;
        }
    }
}

static void von_mises_yields_in_shear_at_its_stress_over_root_three(void **state)
{
    (void)state;
    keel_material_model sheet = keel_von_mises_model(steel(0, 0, false), NULL, KEEL_BIAXIAL),
                        solid = keel_von_mises_model(steel(0, 0, false), NULL, KEEL_TRIAXIAL);
    assert_relative(step_to(&sheet, &(point){0}, (double[]){0, 0, 0.1}).stress[2], 1 / sqrt(3), 1e-13);
    assert_relative(step_to(&sheet, &(point){0}, (double[]){0.1, 0.1, 0}).stress[1], 1, 1e-13);
    point sheared = step_to(&solid, &(point){0}, (double[]){0.1, 0.1, 0.1, 0, 0.1, 0});
    assert_relative(sheared.stress[4], 1 / sqrt(3), 1e-13);
    assert_relative(sheared.stress[0], 200 / (1 - 0.6) * 0.1, 1e-13);
    assert_relative(sheared.state[0], (0.1 - 2.6 / 200 / sqrt(3)) / sqrt(3), 1e-13);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(laws_match_their_engineering_constants),
        cmocka_unit_test(a_cross_ply_couples_stretching_and_bending),
        cmocka_unit_test(along_any_path_the_tangent_is_symmetric_and_the_slope_of_the_stress),
        cmocka_unit_test(von_mises_yields_in_shear_at_its_stress_over_root_three),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
