/* Materials, profiles and laminates. A key is looked for in the entry, then in its section, then in the
 * model. */
#include <string.h>

#include "mechanics/input/reader.h"
#include "mechanics/material/profile.h"

enum { MAX_LAYERS = 6 };

typedef struct {
    const keel_value *maps[MAX_LAYERS];
    size_t count;
    const keel_place *place; /* of what is being read */
} layers;

static const keel_value *look_up(const layers *from, const char *key)
{
    for (size_t i = 0; i < from->count; i++)
        if (keel_get(from->maps[i], key)) return keel_get(from->maps[i], key);
    return NULL;
}

static keel_status find_in_catalogue(keel_reader *r, const keel_value *name, const keel_value **out)
{
    const keel_value *lists[] = {r->catalogue, keel_get(r->options, "sections")};
    *out = keel_get(r->catalogue, name->text);
    if (*out) return KEEL_OK;
    keel_error_write(r->err, KEEL_ERR_INPUT, &name->place,
                     "there is no '%s' in the catalogue or in 'sections'", name->text);
    keel_suggestion suggestion = {.typed = name->text};
    for (int k = 0; k < 2; k++)
        for (size_t i = 0; i < keel_count(lists[k]); i++)
            keel_suggestion_offer(&suggestion, lists[k]->items[i]->key);
    keel_suggestion_advise(&suggestion, r->err);
    return KEEL_ERR_INPUT;
}

/* A name under `heading`, or a map in its place. */
static keel_status add_layer(keel_reader *r, const keel_value *given, const char *heading, layers *to)
{
    if (!given) return KEEL_OK;
    if (given->type == KEEL_TEXT && r->catalogue && !strcmp(heading, "sections") &&
        !keel_get(keel_get(r->options, heading), given->text))
        return find_in_catalogue(r, given, &to->maps[to->count++]);
    if (given->type != KEEL_MAP) return keel_reader_named(r, heading, given, &to->maps[to->count++]);
    keel_value *checked;
    KEEL_TRY(keel_reader_check(r, given, keel_option_find(keel_structure_options, heading)->fields,
                               !strcmp(heading, "sections") ? "a section" : "a material", &checked));
    to->maps[to->count++] = checked;
    return KEEL_OK;
}

static keel_status read_optional(keel_reader *r, const layers *from, const char *key, keel_quantity *out)
{
    const keel_value *given = look_up(from, key);
    return given ? keel_reader_property(r, given, out) : KEEL_OK;
}

static keel_status read_required(keel_reader *r, const layers *from, const char *key, const char *owner,
                                 keel_quantity *out)
{
    const keel_value *given = look_up(from, key);
    if (!given) return keel_fail_at(r->err, from->place, "%s needs '%s'; add it", owner, key);
    KEEL_TRY(keel_reader_property(r, given, out));
    if (keel_varies(*out) || out->constant > 0) return KEEL_OK;
    return keel_fail_at(r->err, &given->place, "'%s' is %g; write a number above 0", key, out->constant);
}

static keel_status read_constants(keel_reader *r, const layers *from, const char *key, size_t count,
                                  keel_quantity *out)
{
    const keel_value *given = look_up(from, key);
    if (keel_item_count(given) != count)
        return keel_fail_at(r->err, given ? &given->place : from->place,
                            "this material needs '%s' with %zu number%s", key, count, count == 1 ? "" : "s");
    for (size_t i = 0; i < count; i++) KEEL_TRY(keel_reader_property(r, keel_item(given, i), &out[i]));
    return KEEL_OK;
}

static keel_status read_isotropic(keel_reader *r, const layers *from, bool is_member, bool needs_second,
                                  keel_material *out)
{
    KEEL_TRY(read_required(r, from, "young", "the material", &out->constants[0]));
    const keel_value *shear = look_up(from, "shear");
    if (shear && !is_member)
        return keel_fail_at(
            r->err, &shear->key_place,
            "an isotropic material takes 'young' and 'poisson' only; for a ply write young: [E1, E2]");
    if (shear) out->kind = KEEL_ISOTROPIC_G;
    if (!shear && !needs_second && !look_up(from, "poisson")) return KEEL_OK;
    return read_constants(r, from, shear ? "shear" : "poisson", 1, &out->constants[1]);
}

/* One number, or one for each of the axes that the material has. */
static keel_status read_principal(keel_reader *r, const layers *from, const char *key, size_t axes,
                                  keel_quantity out[3])
{
    const keel_value *given = look_up(from, key);
    size_t count = keel_item_count(given);
    if (given && count != 1 && (count < 2 || count > 3 || count < axes || axes == 1))
        return keel_fail_at(r->err, &given->place, "write '%s' as one number%s", key,
                            axes == 1 ? " for a member or a laminate"
                                      : ", or as one for each axis of the material");
    for (size_t i = 0; given && i < 3; i++)
        KEEL_TRY(keel_reader_property(r, keel_item(given, i < count ? i : count - 1), &out[i]));
    return KEEL_OK;
}

static keel_status read_thermal(keel_reader *r, const layers *from, bool is_member, keel_material *out)
{
    size_t axes = is_member ? 1 : (size_t)r->structure->mesh.dimension;
    KEEL_TRY(read_principal(r, from, "expansion", axes, out->expansion));
    KEEL_TRY(read_principal(r, from, "conductivity", axes, out->conductivity));
    bool has_axes =
        keel_item_count(look_up(from, "expansion")) > 1 || keel_item_count(look_up(from, "conductivity")) > 1;
    return has_axes ? read_optional(r, from, "angle", &out->angle) : KEEL_OK;
}

static keel_status read_elasticity(keel_reader *r, layers from, bool is_member, bool needs_second,
                                   keel_material *out)
{
    const keel_value *young = look_up(&from, "young");
    if (!young && !look_up(&from, "conductivity"))
        return keel_fail_at(r->err, from.place,
                            "there is no material here; add 'material: {young: ..., poisson: ...}'");
    *out = keel_material_blank();
    KEEL_TRY(read_optional(r, &from, "density", &out->density));
    KEEL_TRY(read_thermal(r, &from, is_member, out));
    if (!young) {
        out->only_conducts = true;
        out->constants[0] = keel_fixed(1);
        return KEEL_OK;
    }
    size_t count = keel_item_count(young);
    if (young->type != KEEL_LIST) return read_isotropic(r, &from, is_member, needs_second, out);
    if (is_member || count < 2 || count > 3)
        return keel_fail_at(r->err, &young->place, "write 'young' as one number%s",
                            is_member ? " for a member" : ", as [E1, E2] or as [E1, E2, E3]");
    size_t others = count == 3 ? 3 : 1;
    out->kind = count == 3 ? KEEL_ORTHOTROPIC : KEEL_LAMINA;
    KEEL_TRY(read_constants(r, &from, "young", count, out->constants));
    KEEL_TRY(read_constants(r, &from, "poisson", others, out->constants + count));
    bool has_transverse = count == 2 && keel_item_count(look_up(&from, "shear")) == 3;
    KEEL_TRY(read_constants(r, &from, "shear", has_transverse ? 3 : others, out->constants + count + others));
    return read_optional(r, &from, "angle", &out->angle);
}

static keel_status read_material(keel_reader *r, layers from, bool is_member, bool needs_second,
                                 keel_material *out)
{
    const keel_value *named = look_up(&from, "material");
    KEEL_TRY(add_layer(r, named ? named : keel_get(r->options, "material"), "materials", &from));
    KEEL_TRY(read_elasticity(r, from, is_member, needs_second, out));
    keel_plasticity_keys keys = {.yield_stress = look_up(&from, "yield_stress"),
                                 .hardening = look_up(&from, "hardening"),
                                 .curve = look_up(&from, "plastic"),
                                 .isotropic = look_up(&from, "isotropic"),
                                 .ultimate_strain = look_up(&from, "ultimate_strain"),
                                 .compressive_strength = look_up(&from, "compressive_strength")};
    return keel_reader_plasticity(r, &keys, out);
}

/* In 3-D a key without a suffix stands for both axes; in 2-D there is only z. */
static keel_status read_pair(keel_reader *r, const layers *from, const char *const keys[3], bool is_required,
                             keel_quantity *out)
{
    bool is_spatial = r->structure->dimension == 3;
    const keel_value *out_of_plane = look_up(from, keys[1]);
    if (!is_spatial && out_of_plane && !look_up(from, keys[0]) && !look_up(from, keys[2]))
        return keel_fail_at(r->err, &out_of_plane->key_place, "a plane frame bends about z; write '%s'",
                            keys[0]);
    for (int axis = is_spatial ? 0 : 1; axis < 2; axis++) {
        const char *key = look_up(from, keys[1 + axis]) ? keys[1 + axis] : keys[0];
        if (is_required || look_up(from, key))
            KEEL_TRY(read_required(r, from, key, "a frame member", &out[axis]));
    }
    return KEEL_OK;
}

static keel_status read_two(keel_reader *r, const keel_value *given, keel_quantity out[2])
{
    if (given && keel_item_count(given) != 2)
        return keel_fail_at(r->err, &given->place, "write '%s' as [y, z], in the member's own axes",
                            given->key);
    for (size_t i = 0; given && i < 2; i++) KEEL_TRY(keel_reader_property(r, keel_item(given, i), &out[i]));
    return KEEL_OK;
}

/* What a general section may add: its shear areas, its height, and in space what an open one needs. */
static keel_status read_further_sizes(keel_reader *r, const layers *from, keel_quantity *sizes)
{
    static const char *const SHEAR_AREAS[] = {"shear_area_y", "shear_area_z"};
    bool is_spatial = r->structure->dimension == 3;
    const keel_value *across = look_up(from, SHEAR_AREAS[1]), *product = look_up(from, "inertia_yz");
    if (!is_spatial && across && !look_up(from, "shear_area") && !look_up(from, SHEAR_AREAS[0]))
        return keel_fail_at(r->err, &across->key_place, "a plane frame shears along y; write 'shear_area'");
    for (int axis = 0; axis <= is_spatial; axis++)
        KEEL_TRY(read_optional(r, from, look_up(from, SHEAR_AREAS[axis]) ? SHEAR_AREAS[axis] : "shear_area",
                               &sizes[KEEL_SHEAR_AREA_Y + axis]));
    for (size_t i = 0; i < from->count && keel_is_zero(sizes[KEEL_HEIGHT]); i++)
        if (keel_get(from->maps[i], "height") && !keel_get(from->maps[i], "shape"))
            KEEL_TRY(keel_reader_property(r, keel_get(from->maps[i], "height"), &sizes[KEEL_HEIGHT]));
    if (!is_spatial) return KEEL_OK;
    KEEL_TRY(read_optional(r, from, "inertia_yz", &sizes[KEEL_INERTIA_YZ]));
    /* Moduli about the member's axes say nothing of a skew section's stress. */
    if (product && !keel_is_zero(sizes[KEEL_INERTIA_YZ]))
        sizes[KEEL_MODULUS_Y] = sizes[KEEL_MODULUS_Z] = keel_fixed(0);
    if (!keel_is_word(look_up(from, "warping"), "free"))
        KEEL_TRY(read_optional(r, from, "warping", &sizes[KEEL_WARPING]));
    KEEL_TRY(read_optional(r, from, "warping_modulus", &sizes[KEEL_WARPING_MODULUS]));
    KEEL_TRY(read_two(r, look_up(from, "shear_centre"), &sizes[KEEL_SHEAR_CENTRE_Y]));
    return read_two(r, look_up(from, "wagner"), &sizes[KEEL_WAGNER_Y]);
}

static keel_status read_general_profile(keel_reader *r, const layers *from, keel_section *out)
{
    static const char *const INERTIAS[] = {"inertia", "inertia_y", "inertia_z"};
    static const char *const MODULI[] = {"section_modulus", "section_modulus_y", "section_modulus_z"};
    if (!look_up(from, "area"))
        return keel_fail_at(r->err, from->place,
                            "this member has no section; give it an 'area' or a 'shape'");
    KEEL_TRY(read_required(r, from, "area", "a member", &out->sizes[KEEL_AREA]));
    KEEL_TRY(read_pair(r, from, INERTIAS, out->kind == KEEL_FRAME, &out->sizes[KEEL_INERTIA_Y]));
    if (out->kind == KEEL_TRUSS) { /* one inertia of a bar stands for both */
        if (keel_is_zero(out->sizes[KEEL_INERTIA_Y])) out->sizes[KEEL_INERTIA_Y] = out->sizes[KEEL_INERTIA_Z];
        if (keel_is_zero(out->sizes[KEEL_INERTIA_Z])) out->sizes[KEEL_INERTIA_Z] = out->sizes[KEEL_INERTIA_Y];
        return KEEL_OK;
    }
    KEEL_TRY(read_pair(r, from, MODULI, false, &out->sizes[KEEL_MODULUS_Y]));
    KEEL_TRY(read_further_sizes(r, from, out->sizes));
    return r->structure->dimension == 3
               ? read_required(r, from, "torsion", "a frame member in 3-D", &out->sizes[KEEL_TORSION])
               : KEEL_OK;
}

/* A shape and an area in one map contradict each other; otherwise the nearer one wins. */
static keel_status find_shape(keel_reader *r, const layers *from, const keel_value **shape)
{
    static const char *const RIVALS[] = {"area",
                                         "inertia",
                                         "inertia_y",
                                         "inertia_z",
                                         "torsion",
                                         "section_modulus",
                                         "inertia_yz",
                                         "shear_area",
                                         "shear_area_y",
                                         "shear_area_z",
                                         "shear_centre",
                                         "wagner",
                                         "warping_modulus",
                                         "warping"};
    const keel_value *rival = NULL;
    *shape = NULL;
    for (size_t i = 0; i < from->count && !*shape && !(rival && !strcmp(rival->key, "area")); i++) {
        *shape = keel_get(from->maps[i], "shape");
        for (size_t k = sizeof RIVALS / sizeof *RIVALS; k-- > 0;)
            if (keel_get(from->maps[i], RIVALS[k]) &&
                !keel_is_word(keel_get(from->maps[i], RIVALS[k]), "free"))
                rival = keel_get(from->maps[i], RIVALS[k]);
    }
    if (*shape && rival)
        return keel_fail_at(r->err, &rival->key_place, "'%s' follows from the shape; remove one of them",
                            rival->key);
    return KEEL_OK;
}

static keel_status read_profile(keel_reader *r, const layers *from, const keel_value *shape,
                                keel_section *out)
{
    static const char *const SIZES[] = {"width|height", "diameter", "diameter|wall", "width|height|wall",
                                        "width|height|web|flange"};
    if (!shape) return read_general_profile(r, from, out);
    int choice = 0;
    char key[16];
    KEEL_TRY(
        keel_read_choice(shape, "shape", "rectangle|circle|tube|box|i|channel|tee|angle", &choice, r->err));
    out->profile = (keel_profile)(KEEL_PROFILE_RECTANGLE + choice);
    const char *sizes =
        SIZES[(out->profile < KEEL_PROFILE_I ? out->profile : KEEL_PROFILE_I) - KEEL_PROFILE_RECTANGLE];
    bool is_even_angle = false; /* one `wall` stands for both legs */
    for (size_t i = 0; out->profile == KEEL_PROFILE_ANGLE && i < from->count && !is_even_angle &&
                       !keel_get(from->maps[i], "web");
         i++)
        is_even_angle = keel_get(from->maps[i], "wall") != NULL;
    for (int i = 0; keel_choice_at(sizes, i, key, sizeof key); i++)
        KEEL_TRY(read_required(r, from, is_even_angle && i > 1 ? "wall" : key, "this shape", &out->sizes[i]));
    for (int i = 0;
         out->profile == KEEL_PROFILE_I && keel_choice_at("bottom_width|bottom_flange", i, key, sizeof key);
         i++)
        if (look_up(from, key)) KEEL_TRY(read_required(r, from, key, "this shape", &out->sizes[4 + i]));
    const keel_value *wall = look_up(from, "wall");
    if (wall && out->profile <= KEEL_PROFILE_CIRCLE && wall->place.line == shape->place.line)
        return keel_fail_at(r->err, &wall->key_place,
                            "a %s is solid and has no 'wall'; write 'shape: tube' or 'shape: box'",
                            shape->text);
    return KEEL_OK;
}

static keel_status read_offset(keel_reader *r, const keel_value *given, keel_section *out)
{
    if (!given) return KEEL_OK;
    if (out->kind != KEEL_FRAME)
        return keel_fail_at(r->err, &given->key_place, "a truss bar lies between its nodes; remove 'offset'");
    if (given->type != KEEL_TEXT && r->structure->dimension == 3) return read_two(r, given, out->offset);
    KEEL_TRY(keel_expect(given, KEEL_TEXT, "offset", "top, bottom or a distance along the height", r->err));
    if (!keel_is_word(given, "top") && !keel_is_word(given, "bottom"))
        return keel_reader_property(r, given, &out->offset[r->structure->dimension - 2]);
    out->nodes_on = keel_is_word(given, "top") ? KEEL_AT_TOP : KEEL_AT_BOTTOM;
    if (out->profile != KEEL_PROFILE_GENERAL || !keel_is_zero(out->sizes[KEEL_HEIGHT])) return KEEL_OK;
    return keel_fail_at(r->err, &given->place,
                        "the %s of this section is not known; give it a 'height', or write a distance",
                        given->text);
}

/* What only a nonlinear member has. */
static keel_status read_inelastic_profile(keel_reader *r, const layers *from, keel_section *out)
{
    static const char *const MODULI[] = {"plastic_modulus", "plastic_modulus_y", "plastic_modulus_z"};
    const keel_value *bars = look_up(from, "bars"), *steel = look_up(from, "bar_material");
    if (out->profile == KEEL_PROFILE_GENERAL)
        KEEL_TRY(read_pair(r, from, MODULI, false, out->plastic_moduli));
    KEEL_TRY(read_optional(r, from, "residual_stress", &out->residual_stress));
    KEEL_TRY(keel_reader_slack(r, look_up(from, "only"), look_up(from, "gap"), out));
    if (!bars) return KEEL_OK;
    if (!steel)
        return keel_fail_at(r->err, &bars->key_place,
                            "these bars need a 'bar_material', with 'young' and 'yield_stress'; add it");
    keel_value *entry = keel_value_create(r->scratch, KEEL_MAP),
               *copy = keel_set_copy(entry, "material", steel);
    KEEL_TRY(keel_arena_check(r->scratch, r->err));
    copy->place = steel->place;
    keel_material material;
    KEEL_TRY(read_material(r, (layers){{entry}, 1, &steel->place}, true, false, &material));
    return keel_reader_bars(r, bars, &material, out);
}

keel_status keel_reader_member_section(keel_reader *r, const keel_value *entry, keel_section *out)
{
    layers from = {{entry}, 1, entry ? &entry->place : &r->structure->place};
    KEEL_TRY(add_layer(r, keel_get(entry, "section"), "sections", &from));
    KEEL_TRY(add_layer(r, keel_get(r->options, "section"), "sections", &from));
    const keel_value *type = look_up(&from, "type"), *up = look_up(&from, "up"), *shape;
    KEEL_TRY(find_shape(r, &from, &shape));
    bool bends =
        shape || look_up(&from, "inertia") || look_up(&from, "inertia_y") || look_up(&from, "inertia_z");
    if (look_up(&from, "only")) bends = false;
    if (type) bends = keel_is_word(type, "frame") || keel_is_word(type, "beam");
    *out = keel_section_of(bends ? KEEL_FRAME : KEEL_TRUSS, from.place);
    KEEL_TRY(read_profile(r, &from, shape, out));
    if (up && r->structure->dimension == 2)
        return keel_fail_at(r->err, &up->key_place, "in 2-D the height lies in the plane; remove 'up'");
    if (up && bends) KEEL_TRY(keel_reader_fixed_vector(r, up, true, out->up));
    KEEL_TRY(read_offset(r, look_up(&from, "offset"), out));
    const keel_value *shears = look_up(&from, "shear_deformation");
    /* A catalogue gives shear areas unasked, and these do not call for a shear modulus. */
    bool must_shear =
        shears ? shears->integer : !keel_is_zero(out->sizes[KEEL_SHEAR_AREA_Y]) && !shape && !r->catalogue;
    out->is_free_to_warp = keel_is_word(look_up(&from, "warping"), "free");
    out->is_rigid_in_shear = shears && !shears->integer;
    if (bends && must_shear && !keel_section_shears(out))
        return keel_fail_at(r->err, from.place,
                            "shear deformation needs a 'shear_area' or a 'shape'; add one");
    KEEL_TRY(
        read_material(r, from, true, bends && (must_shear || r->structure->dimension == 3), &out->material));
    KEEL_TRY(read_inelastic_profile(r, &from, out));
    const keel_value *named = look_up(&from, "material");
    KEEL_TRY(add_layer(r, named ? named : keel_get(r->options, "material"), "materials", &from));
    out->is_rigid_in_shear |= !look_up(&from, "poisson") && !look_up(&from, "shear");
    return KEEL_OK;
}

/* An isotropic ply has no shear modulus of its own to stand among a ply's numbers, so it gets a formula. */
static keel_status isotropic_as_ply(keel_reader *r, layers from, keel_material *material)
{
    const keel_value *named = look_up(&from, "material");
    KEEL_TRY(add_layer(r, named ? named : keel_get(r->options, "material"), "materials", &from));
    const keel_value *young = look_up(&from, "young"), *poisson = keel_item(look_up(&from, "poisson"), 0);
    if (material->constants[0].input < -1 || material->constants[1].input < -1)
        return keel_fail_at(r->err, &young->place,
                            "a ply with a random field needs young: [E1, E2], 'poisson' and 'shear'");
    const char *formula = keel_format(r->arena, "(%s)/(2*(1 + (%s)))", young->text, poisson->text);
    KEEL_TRY(keel_arena_check(r->arena, r->err));
    material->constants[2] = material->constants[1];
    material->constants[1] = material->constants[0];
    return r->setup->bind(r->setup, formula, &young->place, &material->constants[3], r->err);
}

static keel_status read_ply(keel_reader *r, const layers *outer, const keel_value *given,
                            keel_section_ply *out)
{
    keel_value *own = NULL;
    if (given->type == KEEL_MAP) KEEL_TRY(keel_reader_check(r, given, keel_ply_options, "a ply", &own));
    layers own_only = {{own}, 1, &given->place}, from = {{NULL}, 0, &given->place};
    const keel_value *named = keel_get(own, "material");
    keel_material material;
    KEEL_TRY(add_layer(r, named ? named : look_up(outer, "material"), "materials", &from));
    KEEL_TRY(read_material(r, from, false, true, &material));
    if (material.only_conducts) return keel_fail_at(r->err, &given->place, "a ply needs 'young'; add it");
    if (!keel_is_zero(material.angle))
        return keel_fail_at(r->err, &given->place,
                            "a ply has its own angle; remove 'angle' from its material");
    if (material.kind == KEEL_ISOTROPIC) KEEL_TRY(isotropic_as_ply(r, from, &material));
    bool is_solid = material.kind == KEEL_ORTHOTROPIC;
    *out = (keel_section_ply){{material.constants[0], material.constants[1],
                               material.constants[is_solid ? 3 : 2], material.constants[is_solid ? 6 : 3]},
                              material.density,
                              keel_fixed(0)};
    memcpy(out->transverse, material.constants + (is_solid ? 7 : 4), sizeof out->transverse);
    out->expands = !keel_is_zero(material.expansion[0]) || !keel_is_zero(material.expansion[1]);
    memcpy(out->expansion, material.expansion, sizeof out->expansion);
    KEEL_TRY(own ? read_optional(r, &own_only, "angle", &out->angle)
                 : keel_reader_property(r, given, &out->angle));
    if (keel_get(own, "thickness")) return read_required(r, &own_only, "thickness", "a ply", &out->thickness);
    return read_required(r, outer, "ply_thickness", "a laminate", &out->thickness);
}

static bool takes_plies(const keel_section *section)
{
    return section->kind == KEEL_THIN_PLATE || section->kind == KEEL_PLANE_STRESS ||
           keel_section_is_shell(section);
}

static keel_status read_plies(keel_reader *r, const layers *from, const keel_value *plies, keel_section *out)
{
    if (!takes_plies(out))
        return keel_fail_at(r->err, &plies->key_place,
                            "'plies' needs a shell, or a 2-D mesh with 'plane: bending' or 'plane: stress'");
    if (plies->type != KEEL_LIST || plies->count < 1 || plies->count > KEEL_MAX_PLIES)
        return keel_fail_at(r->err, &plies->place,
                            "write 'plies' as a list of 1 to %d angles, such as [0, 90, 90, 0]",
                            KEEL_MAX_PLIES);
    out->ply_count = plies->count;
    out->plies = KEEL_NEW(r->arena, keel_section_ply, plies->count);
    KEEL_TRY(keel_arena_check(r->arena, r->err));
    for (size_t i = 0; i < plies->count; i++) KEEL_TRY(read_ply(r, from, plies->items[i], &out->plies[i]));
    return KEEL_OK;
}

static keel_status continuum_kind(keel_reader *r, const layers *from, keel_section_kind *kind)
{
    const keel_value *plane = look_up(from, "plane"), *flat = plane ? plane : look_up(from, "thickness");
    *kind = KEEL_SOLID_BODY;
    if (r->structure->mesh.dimension == 3)
        return flat ? keel_fail_at(r->err, &flat->key_place, "the mesh is 3-D; remove '%s'", flat->key)
                    : KEEL_OK;
    if (r->structure->dimension == 3) {
        *kind = keel_is_word(plane, "membrane") ? KEEL_MEMBRANE : KEEL_SHELL;
        if (!plane || *kind == KEEL_MEMBRANE || keel_is_word(plane, "shell") ||
            keel_is_word(plane, "bending") || keel_is_word(plane, "plate"))
            return KEEL_OK;
        return keel_fail_at(r->err, &plane->place,
                            "'plane: %s' needs a mesh in the x-y plane; in space write 'shell' or 'membrane'",
                            plane->text);
    }
    *kind = !plane || keel_is_word(plane, "stress") ? KEEL_PLANE_STRESS : KEEL_THIN_PLATE;
    if (keel_is_word(plane, "strain")) *kind = KEEL_PLANE_STRAIN;
    if (!keel_is_word(plane, "axisymmetric")) return KEEL_OK;
    *kind = KEEL_AXISYMMETRIC;
    const keel_value *thickness = look_up(from, "thickness");
    if (thickness)
        return keel_fail_at(r->err, &thickness->key_place,
                            "an axisymmetric model is the whole ring; remove 'thickness'");
    return KEEL_OK;
}

static keel_status read_shell_keys(keel_reader *r, const layers *from, keel_section *out)
{
    const keel_value *offset = look_up(from, "offset"), *direction = look_up(from, "direction");
    const keel_value *misplaced = offset ? offset : direction;
    if (misplaced && !keel_section_is_shell(out))
        return keel_fail_at(r->err, &misplaced->key_place,
                            "'%s' describes a shell; add 'plane: shell', or remove it", misplaced->key);
    if (direction) KEEL_TRY(keel_reader_fixed_vector(r, direction, true, out->direction));
    if (!offset || !keel_section_bends(out)) return KEEL_OK;
    if (!keel_is_word(offset, "top") && !keel_is_word(offset, "bottom"))
        return keel_reader_property(r, offset, &out->sizes[KEEL_SHELL_OFFSET]);
    out->sizes[KEEL_SHELL_OFFSET] = keel_fixed(keel_is_word(offset, "top") ? 0.5 : -0.5);
    return KEEL_OK;
}

/* A formula of the position alone is its own profile. A region's thickness does not take the model's. */
static keel_status read_thickness(keel_reader *r, const layers *from, keel_quantity *out)
{
    const keel_value *given = look_up(from, "thickness"), *profile = look_up(from, "thickness_profile");
    if (keel_get(from->maps[0], "thickness")) profile = keel_get(from->maps[0], "thickness_profile");
    keel_status status = read_required(r, from, "thickness", "a plate", out);
    if (status == KEEL_OK) return profile ? keel_reader_shape_thickness(r, profile, out) : KEEL_OK;
    if (status != KEEL_ERR_INPUT || !given || profile || (!keel_varies(*out) && out->constant <= 0))
        return status;
    keel_error first = *r->err;
    *out = keel_fixed(1);
    if (keel_reader_shape_thickness(r, given, out) == KEEL_OK) return KEEL_OK;
    *r->err = first;
    keel_error_append(r->err, " (to vary it with x, y and z too, add a 'thickness_profile')");
    return status;
}

keel_status keel_reader_continuum_section(keel_reader *r, const keel_value *entry, keel_section *out)
{
    layers from = {{entry, r->options}, 2, entry ? &entry->place : &r->structure->place};
    keel_section_kind kind;
    KEEL_TRY(continuum_kind(r, &from, &kind));
    *out = keel_section_of(kind, from.place);
    int integration = KEEL_INTEGRATION_MIXED, is_laminate = -1;
    const keel_value *given = look_up(&from, "integration");
    if (given) KEEL_TRY(keel_read_choice(given, "integration", KEEL_INTEGRATION_NAMES, &integration, r->err));
    out->integration = (keel_integration)integration;
    for (size_t i = 0; i < from.count && is_laminate < 0; i++)
        KEEL_TRY(keel_reader_one_of(r, from.maps[i], "thickness|plies", &is_laminate, &given));
    KEEL_TRY(read_shell_keys(r, &from, out));
    const keel_value *profile = look_up(&from, "thickness_profile");
    if (profile && is_laminate != 0)
        return keel_fail_at(r->err, &profile->key_place,
                            "'thickness_profile' multiplies a 'thickness'; add one");
    if (is_laminate == 1) {
        KEEL_TRY(read_plies(r, &from, given, out));
        KEEL_TRY(add_layer(r, look_up(&from, "material"), "materials", &from));
        return read_principal(r, &from, "conductivity", 1, out->material.conductivity);
    }
    out->sizes[0] = keel_fixed(1);
    if (!given && keel_section_is_shell(out))
        return keel_fail_at(
            r->err, from.place,
            "a surface in space is a shell, and needs 'thickness' or 'plies'; for a solid, mesh "
            "in 3-D and put the volume in a physical group");
    if (given || kind == KEEL_THIN_PLATE) KEEL_TRY(read_thickness(r, &from, &out->sizes[0]));
    KEEL_TRY(read_material(r, from, false, true, &out->material));
    if (out->material.kind == KEEL_LAMINA && !takes_plies(out))
        return keel_fail_at(
            r->err, from.place,
            "here an orthotropic material needs three numbers in each of 'young', 'poisson' and 'shear'");
    return KEEL_OK;
}
